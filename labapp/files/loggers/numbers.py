"""A column of numbers: its decimal mark and its values. A column is one text with a cell a line."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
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


def proves(column: str, mark: str) -> bool:
    """Whether some cell can only be read with this decimal mark."""
    return mark in column and bool(_DECIMAL[mark].search(column) or _GROUPED[mark].search(column))


def decimal_mark(
    column: str, file_marks: Callable[[], set[str]], separator: str, line_of: Callable[[int], int]
) -> tuple[str, str | None]:
    """The mark with which to read the likes of 1,234 in this column, and any doubt that remains."""
    doubtful = {mark: found for mark in ".," if mark in column and (found := _DOUBTFUL[mark].search(column))}
    if not doubtful:
        return "," if "," in column else ".", None
    own = {mark for mark in ".," if proves(column, mark)}
    grouping = {mark for mark in ".," if _GROUPED[mark].search(column)}
    if len(grouping) == 1 and own <= grouping:
        return grouping.pop(), None
    mark = min(doubtful, key=own.__contains__)
    found = doubtful[mark]
    cause = _('Line {line}: in "{value}" the mark may be a decimal mark or may group thousands.').format(
        line=line_of(column.count("\n", 0, found.start())), value=found[0]
    )
    advice = Remedy("decimal", _("Give the decimal mark with {setting}: point or comma."))
    if len(doubtful) == 1 and own <= {mark}:
        if own or (mark, separator) == (".", ",") or file_marks() == {mark}:
            return mark, None
        # Three decimals on every row are a logger's fixed format; thousands would come and go.
        if file_marks() in (set(), {".", ","}) and separator != "," and not _WHOLE.search(column):
            usual = (mark == ",") == (separator == ";") and not file_marks()
            return mark, None if usual else Problem(cause + " " + _("It is read as a decimal mark."), advice)
    raise NeedsOption(Problem(cause, advice))


@dataclass(frozen=True)
class Numbers:
    values: Array  # NaN for a missing value and for text
    text_rows: list[int]
    units: dict[str, int]  # typed beside the numbers, each with the first row that has it


def parse_numbers(cells: list[str], column: str, mark: str) -> Numbers:
    if ("," if mark == "." else ".") not in column and "_" not in column:
        plain = cells if mark == "." else column.replace(",", ".").split("\n")
        try:
            return Numbers(np.array([float(cell or "nan") for cell in plain]), [], {})
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    text_rows = []
    units: dict[str, int] = {}
    seen: dict[str, tuple[float, str] | None] = {}
    for row, cell in enumerate(cells):
        if cell not in seen:
            seen[cell] = parse_number(cell, mark)
        if number := seen[cell]:
            values[row] = number[0]
            if number[1]:
                units.setdefault(number[1], row)
        else:
            text_rows.append(row)
    return Numbers(values, text_rows, units)


@dataclass(frozen=True)
class ColumnParser:
    """Adds to `warnings` as it goes."""

    texts: list[str]  # one for each column, with a cell a line
    lines: Lines
    separator: str
    mark: str | None
    warnings: list[str]

    def parse(self, headings: list[Heading], progress: Progress) -> list[Column]:
        file_marks = cache(lambda: {mark for mark in ".," if any(proves(text, mark) for text in self.texts)})
        columns, doubts = [], []
        for index, (heading, text) in enumerate(zip(headings, self.texts, strict=True)):
            if heading.name != "-":
                mark, doubt = (
                    (self.mark, None)
                    if self.mark
                    else decimal_mark(text, file_marks, self.separator, self._line)
                )
                doubts += [doubt] if doubt else []
                columns.append(self._column(heading, index + 1, text, mark))
            progress((index + 1) / len(headings))
        self.warnings.extend(doubts[:1])
        return columns

    def _line(self, row: int) -> int:
        return int(self.lines[row])

    def _column(self, heading: Heading, number: int, text: str, mark: str) -> Column:
        cells = text.split("\n")
        column = Column(heading.name, heading.unit, np.full(len(cells), np.nan), heading.aliases, number)
        kinds = Counter(kind_of(cell) for cell in cells[:: len(cells) // 200 + 1])
        if kinds[Kind.CLOCK] > kinds[Kind.NUMBER]:
            return replace(column, texts=tuple(cells))
        numbers = parse_numbers(cells, text, mark)
        count = int(np.isfinite(numbers.values).sum())
        expects_numbers = known_unit(heading.unit) or (count and is_temperature_name(heading.name))
        is_units = not count and known_unit(max(cells[:200]))
        if len(numbers.text_rows) > count and (is_units or not expects_numbers):
            if count:
                message = _('The column "{name}" holds more text than numbers, and is left out.')
                self.warnings.append(message.format(name=heading.name))
            return replace(column, texts=tuple(cells))
        if numbers.text_rows:
            first = numbers.text_rows[0]
            message = _(
                'Line {line}: "{text}" in the column "{name}" is not a number, and is read as missing.'
            )
            oddity = Oddity.on(self.lines[numbers.text_rows], cells[first])
            self.warnings.extend(oddity.told(message, name=heading.name))
        if len(numbers.units) > 1:
            (unit, _first), (other, row) = list(numbers.units.items())[:2]
            message = _('Line {line}: the column "{name}" is in {unit}, but this cell is in {other}.')
            raise DataError(message.format(line=self._line(row), name=heading.name, unit=unit, other=other))
        statements = tuple(Statement(unit, cells[row]) for unit, row in numbers.units.items())
        return replace(column, values=numbers.values, statements=statements)
