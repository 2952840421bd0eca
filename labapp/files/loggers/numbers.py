"""A column of numbers: its decimal mark and its values. A column is one text with a cell a line."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.files.loggers.cells import Kind, kind_of, parse_number
from labapp.files.loggers.column import Column, Statement
from labapp.files.loggers.grid import Lines, Oddity
from labapp.files.loggers.headings import Heading, is_temperature_name
from labapp.files.loggers.options import NeedsOption
from labapp.problems import Problem, Remedy
from labapp.progress import Progress
from labapp.units import known_unit

_START = r"(?m)^[-+−(]?"
_END = r"(?![\d.,:/eE]|-\d)"
_DOUBTFUL = {mark: re.compile(rf"{_START}[1-9]\d{{0,2}}[{mark}]\d{{3}}{_END}") for mark in ".,"}
_GROUPED = {
    mark: re.compile(
        rf"{_START}\d{{1,3}}(?:(?:[{other}]\d{{3}})+[{mark}]\d+|(?:[{other}]\d{{3}}){{2,}}){_END}"
    )
    for mark, other in (".,", ",.")
}
_DECIMAL = {
    mark: re.compile(
        rf"{_START}(?:(?:0\d*|\d{{4,}}|\d{{1,3}}(?: \d{{3}})+)?[{mark}]\d+"  # no group of thousands before it
        rf"|\d+[{mark}](?:\d\d?|\d{{4,}}|\d+[eE][-+]?\d+)){_END}"  # or none after it
    )
    for mark in ".,"
}
_WHOLE = re.compile(r"(?m)^[-+]?\d{1,3}$")

FileMarks = Callable[[], set[str]]  # the decimal marks that any column proves; found only if needed


def proves(column: str, mark: str) -> bool:
    """Whether some cell can only be read with this decimal mark."""
    return mark in column and bool(_DECIMAL[mark].search(column) or _GROUPED[mark].search(column))


def _decimal_mark(column: str, file_marks: FileMarks, separator: str, lines: Lines) -> tuple[str, str]:
    """The mark with which to read the likes of 1,234 in this column, and any doubt that remains."""
    doubtful = {mark: found for mark in ".," if mark in column and (found := _DOUBTFUL[mark].search(column))}
    if not doubtful:
        return "," if "," in column else ".", ""
    own = {mark for mark in ".," if proves(column, mark)}
    grouping = {mark for mark in ".," if _GROUPED[mark].search(column)}
    if len(grouping) == 1 and own <= grouping:
        return grouping.pop(), ""
    mark = min(doubtful, key=own.__contains__)
    found = doubtful[mark]
    cause = _('Line {line}: in "{value}" the mark may be a decimal mark or may group thousands.').format(
        line=lines[column.count("\n", 0, found.start())], value=found[0]
    )
    advice = Remedy("decimal", _("Give the decimal mark with {setting}: point or comma."))
    if len(doubtful) == 1 and own <= {mark}:
        if own or (mark, separator) == (".", ",") or file_marks() == {mark}:
            return mark, ""
        # Three decimals on every row are a logger's fixed format; thousands would come and go.
        if file_marks() in (set(), {".", ","}) and separator != "," and not _WHOLE.search(column):
            usual = (mark == ",") == (separator == ";") and not file_marks()
            return mark, "" if usual else Problem(cause + " " + _("It is read as a decimal mark."), advice)
    raise NeedsOption(Problem(cause, advice))


def _numbers(cells: list[str], column: str, mark: str) -> tuple[Array, list[int], dict[str, int]]:
    """The values, NaN if missing or text; the rows of text; and each unit typed in, with its first row."""
    if ("," if mark == "." else ".") not in column and "_" not in column:
        plain = cells if mark == "." else column.replace(",", ".").split("\n")
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in plain]), [], {}
    values = np.full(len(cells), np.nan)
    text_rows = []
    units: dict[str, int] = {}
    for row, number in enumerate(map(cache(lambda cell: parse_number(cell, mark)), cells)):
        if number:
            values[row] = number[0]
            if number[1]:
                units.setdefault(number[1], row)
        else:
            text_rows.append(row)
    return values, text_rows, units


def parse_columns(
    headings: list[Heading],
    texts: list[str],
    lines: Lines,
    separator: str,
    mark: str | None,
    warnings: list[str],
    progress: Progress,
) -> list[Column]:
    """Adds to `warnings` as it goes."""
    file_marks = cache(lambda: {each for each in ".," if any(proves(text, each) for text in texts)})
    columns, first_doubt = [], ""
    for number, (heading, text) in enumerate(zip(headings, texts, strict=True), 1):
        if heading.name != "-":
            own_mark, doubt = (mark, "") if mark else _decimal_mark(text, file_marks, separator, lines)
            first_doubt = first_doubt or doubt
            columns.append(_column(heading, number, text, own_mark, lines, warnings))
        progress(number / len(headings))
    warnings += [first_doubt] if first_doubt else []
    return columns


def _column(heading: Heading, number: int, text: str, mark: str, lines: Lines, warnings: list[str]) -> Column:
    cells = text.split("\n")
    column = Column(heading.name, heading.unit, np.full(len(cells), np.nan), heading.aliases, number)
    kinds = Counter(kind_of(cell) for cell in cells[:: len(cells) // 200 + 1])
    if kinds[Kind.CLOCK] > kinds[Kind.NUMBER]:
        return replace(column, texts=tuple(cells))
    values, text_rows, units = _numbers(cells, text, mark)
    count = int(np.isfinite(values).sum())
    expects_numbers = known_unit(heading.unit) or (count and is_temperature_name(heading.name))
    is_units = not count and known_unit(max(cells[:200]))
    if len(text_rows) > count and (is_units or not expects_numbers):
        if count:
            message = _('The column "{name}" holds more text than numbers, and is left out.')
            warnings.append(message.format(name=heading.name))
        return replace(column, texts=tuple(cells))
    if text_rows:
        message = _('Line {line}: "{text}" in the column "{name}" is not a number, and is read as missing.')
        warnings += Oddity.on(lines[text_rows], cells[text_rows[0]]).told(message, name=heading.name)
    if len(units) > 1:
        (unit, _first), (other, row) = list(units.items())[:2]
        message = _('Line {line}: the column "{name}" is in {unit}, but this cell is in {other}.')
        raise DataError(message.format(line=lines[row], name=heading.name, unit=unit, other=other))
    statements = tuple(Statement(unit, cells[row]) for unit, row in units.items())
    return replace(column, values=values, statements=statements)
