"""A file as named columns, with no need for a time column."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from gettext import gettext as _
from itertools import pairwise
from pathlib import Path

import numpy as np

from labapp.errors import DataError
from labapp.progress import Progress, no_progress, part_of
from labapp.records.logger.body import Finding, Gatherer, Lines, plain_numbers
from labapp.records.logger.cells import Kind, kind_of
from labapp.records.logger.column import Column, listed, matching, matching_or_numbered
from labapp.records.logger.grid import Grid, Metadata
from labapp.records.logger.headings import Heading, is_temperature_name, is_time_name, parse_heading
from labapp.records.logger.layout import Layout, find_layout
from labapp.records.logger.numbers import decimal_mark, parse_numbers, proves
from labapp.records.logger.options import NO_OPTIONS, NeedsOption, ReadOptions
from labapp.records.logger.quantities import in_own_units
from labapp.records.logger.source import naming, open_grid
from labapp.records.logger.units import TEMPERATURES, folded, known_unit

_UNIT_SETTING = re.compile(r"(?:temp\w*\.? )?(?:units?|unidades?)(?: de temperatura)?")


@dataclass(frozen=True)
class Table:
    """Temperatures whose unit is known are in °C, and fluxes in W/m²."""

    columns: tuple[Column, ...]
    lines: Lines  # of each row in the file, for messages
    metadata: Metadata = ()  # what stood above the table
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def numeric(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if column.texts is None)

    def find(self, name: str) -> Column | None:
        """The first column of numbers with this name, ignoring case and a bracketed unit."""
        return next(iter(matching(self.numeric, name)), None)


def read_table(
    path: str | Path, options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress
) -> Table:
    """Read a file's columns. Raises DataError, or its kind NeedsOption if the file is ambiguous."""
    with naming(Path(path)):
        return table_of(open_grid(Path(path), options), options, progress)


def table_of(grid: Grid, options: ReadOptions, progress: Progress = no_progress) -> Table:
    layout = find_layout(grid)
    if layout is None:
        raise DataError(_("It holds no rows of numbers."))
    written = _headings(grid, layout, options)
    headings = [parse_heading(text) for text in written]
    mark = {"point": ".", "comma": ",", None: grid.decimal_mark}[options.decimal]
    warnings = [*grid.warnings, *_readings_above(layout)]
    if plain := plain_numbers(grid, layout, len(headings), mark):
        lines = plain[1]
        columns = [Column(h.name, h.unit, plain[0][i], h.aliases, i + 1) for i, h in enumerate(headings)]
    else:
        texts, lines, found = Gatherer(grid, layout, len(headings)).gather(part_of(progress, 0, 0.7))
        if not len(lines):
            raise DataError(_("It holds no rows of numbers."))
        warnings += found
        columns = _ColumnParser(texts, lines, grid.separator, mark, warnings).parse(
            headings, part_of(progress, 0.7, 1)
        )
    columns = _mapped(_distinct(_with_units_beside(columns)), options)
    metadata = (*grid.metadata, *_settings(layout))
    is_ours = "time_s" in written and not options.columns
    columns, found = in_own_units(columns, lines, options.temperature_unit or _stated_unit(metadata), is_ours)
    return Table(tuple(columns), lines, metadata, (*warnings, *found))


def _headings(grid: Grid, layout: Layout, options: ReadOptions) -> list[str]:
    advice = _('Name every column with --columns, such as --columns "time (s),T1 (C)".')
    if options.columns:
        given = list(options.columns)
        if len(given) == layout.width - layout.value_columns[0] and not layout.headings:
            given = ["-"] * layout.value_columns[0] + given  # a table set in from the left edge
        if not layout.value_columns[-1] < len(given) <= max(len(row.cells) for row in grid.head):
            cause = _("Line {line} has {count} cells, but {width} columns are named.")
            raise NeedsOption(
                cause.format(line=layout.first_line, count=layout.width, width=len(given)), advice, "columns"
            )
        return given
    if not layout.headings:
        cause = _("It has no header: its {count} columns start on line {line} without names.")
        raise NeedsOption(cause.format(count=layout.width, line=layout.first_line), advice, "columns")
    if grid.separator == " " and len(layout.headings) > max(
        len(row.cells) for row in grid.head if row.line >= layout.first_line and layout.is_readings(row.cells)
    ):
        cause = _("The header on line {line} has more words than there are columns.")
        raise NeedsOption(cause.format(line=layout.header[0].line), advice, "columns")
    unnamed = 0 if grid.separator else max(layout.value_columns[-1] + 1 - len(layout.headings), 0)
    return [*layout.headings, *[""] * unnamed]


def _readings_above(layout: Layout) -> list[str]:
    above = Finding()
    for row in layout.preamble:
        if len(row.cells) == layout.width and all(kind_of(cell) is not Kind.TEXT for cell in row.cells):
            above.add(row.line)
    return above.told(_("Line {line} looks like readings but stands above the header, and is left out."))


def _settings(layout: Layout) -> Metadata:
    pairs = []
    for row in layout.preamble[:100]:
        cells = [cell for cell in row.cells if cell]
        if len(cells) == 1:
            cells = re.split(r"(?<=\D)\s*[:=]\s*", cells[0], maxsplit=1)
        if cells:
            pairs.append((cells[0].rstrip(": "), ", ".join(cells[1:])))
    return tuple(pairs)


def _stated_unit(metadata: Metadata) -> str | None:
    """From a line such as "Units: °F" above the table."""
    units = [known_unit(value) for label, value in metadata if _UNIT_SETTING.fullmatch(folded(label))]
    return next((unit[-1] for unit in units if unit in TEMPERATURES), None)


@dataclass(frozen=True)
class _ColumnParser:
    texts: list[str]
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
        expects_numbers = known_unit(heading.unit) or is_temperature_name(heading.name)
        if len(numbers.text_rows) > count and not expects_numbers:
            if count:
                message = _('The column "{name}" holds more text than numbers, and is left out.')
                self.warnings.append(message.format(name=heading.name))
            return replace(column, texts=tuple(cells))
        if numbers.text_rows:
            first = numbers.text_rows[0]
            message = _(
                'Line {line}: "{text}" in the column "{name}" is not a number, and is read as missing.'
            )
            finding = Finding(self._line(first), cells[first][:40], len(numbers.text_rows))
            self.warnings.extend(finding.told(message, name=heading.name))
        unit = heading.unit if known_unit(heading.unit) else next(iter(numbers.units), heading.unit)
        for other, row in numbers.units.items():
            if other != unit:
                message = _('Line {line}: the column "{name}" is in {unit}, but this cell is in {other}.')
                raise DataError(
                    message.format(line=self._line(row), name=heading.name, unit=unit, other=other)
                )
        return replace(column, values=numbers.values, unit=unit)


def _with_units_beside(columns: list[Column]) -> list[Column]:
    """Hand-held loggers write each reading's unit in the next column."""
    changed = list(columns)
    for index, (column, beside) in enumerate(pairwise(columns)):
        if column.texts or column.unit or not beside.texts or is_time_name(column.name, ""):
            continue
        words = set(beside.texts) - {""}
        units = {known_unit(word) for word in words} if len(words) < 5 else set()
        if len(units) > 1 and units <= set(TEMPERATURES):
            raise DataError(
                _('The unit of the column "{name}" changes within the file. Use one unit.').format(
                    name=column.name
                )
            )
        if len(units) == 1 and units <= set(TEMPERATURES):
            changed[index] = replace(column, unit=units.pop() or "")
    return changed


def _distinct(columns: list[Column]) -> list[Column]:
    """Every column gets a name of its own; namesakes keep the shared one as an alias."""
    columns = [
        each if each.name else replace(each, name=f"column {each.number}")
        for each in columns
        if each.name != "-" and (each.name or each.texts or np.isfinite(each.values).any())
    ]
    counts = Counter(each.name for each in columns)
    headings = Counter(each.heading for each in columns)
    distinct = []
    for each in columns:
        if counts[each.name] > 1 and not is_time_name(each.name, each.unit):
            is_label = each.unit and not known_unit(each.unit) and headings[each.heading] == 1
            name = each.heading if is_label else f"{each.name} #{each.number}"  # "T (top)" beside "T (back)"
            each = replace(
                each, name=name, unit="" if is_label else each.unit, aliases=(*each.aliases, each.name)
            )
        distinct.append(each)
    return distinct


def _mapped(columns: list[Column], options: ReadOptions) -> list[Column]:
    renamed: dict[int, Column] = {}
    for sensor, source in options.mapping:
        found = matching_or_numbered(columns, source)
        if len(found) != 1 or found[0].number in renamed:
            cause = _('"{name}" does not pick one column of its own for {sensor}.').format(
                name=source, sensor=sensor
            )
            advice = _("Give --map a column's number, or one of: {names}.").format(names=listed(columns))
            raise NeedsOption(cause, advice, "mapping", (each.name for each in columns))
        heading = parse_heading(sensor)
        bracketed = sensor.rstrip().endswith((")", "]")) and known_unit(heading.unit)
        unit = heading.unit if bracketed else found[0].unit
        renamed[found[0].number] = replace(
            found[0], name=heading.name if bracketed else sensor.strip(), unit=unit, aliases=()
        )
    taken = {folded(each.name) for each in renamed.values()}
    if len(taken) < len(renamed):
        raise DataError(_("--map gives more than one column to the same sensor."))
    return [
        renamed.get(each.number)
        or (replace(each, name=f"{each.name} #{each.number}") if folded(each.name) in taken else each)
        for each in columns
    ]
