"""A file as named columns, with no need for a time column."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from gettext import gettext as _
from itertools import islice
from pathlib import Path

import numpy as np

from labapp.errors import DataError
from labapp.files.loggers.body import Gatherer, plain_numbers
from labapp.files.loggers.cells import Kind, kind_of
from labapp.files.loggers.column import Column, Scope, listed, matching, matching_or_numbered
from labapp.files.loggers.grid import Grid, Lines, Metadata, Oddity, cell_at
from labapp.files.loggers.headings import is_time_heading, is_time_name, parse_heading
from labapp.files.loggers.layout import Layout, find_layout
from labapp.files.loggers.limits import HEAD_ROWS, MAX_COLUMNS, late_table
from labapp.files.loggers.numbers import parse_columns
from labapp.files.loggers.options import NO_OPTIONS, NeedsOption, ReadOptions
from labapp.files.loggers.quantities import in_own_units
from labapp.files.loggers.source import naming, open_grid
from labapp.files.loggers.stated_units import in_heading, with_statements
from labapp.problems import Problem, Remedy
from labapp.progress import Progress, no_progress, part_of
from labapp.text import folded
from labapp.units import known_unit


@dataclass(frozen=True)
class DataTable:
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
) -> DataTable:
    """Read a file's columns. Raises DataError, or its kind NeedsOption if the file is ambiguous."""
    with naming(Path(path)):
        return table_of(open_grid(Path(path), options), options, progress)


def table_of(grid: Grid, options: ReadOptions, progress: Progress = no_progress) -> DataTable:
    layout = find_layout(grid)
    if layout is None:
        is_long = len(grid.head) >= HEAD_ROWS
        raise late_table() if is_long else DataError(_("It holds no rows of numbers."))
    written = _headings_of(grid, layout, options)
    headings = [parse_heading(text) for text in written]
    mark = {"point": ".", "comma": ",", None: grid.decimal_mark}[options.decimal]
    warnings = [*grid.warnings, *_readings_above(layout)]
    gatherer = Gatherer(grid, layout, len(headings))
    if plain := plain_numbers(grid, layout, len(headings), mark):
        lines = plain[1]
        columns = [Column(h.name, h.unit, plain[0][i], h.aliases, i + 1) for i, h in enumerate(headings)]
    else:
        texts, lines, found = gatherer.gather(part_of(progress, 0, 0.7))
        if not len(lines):
            raise DataError(_("It holds no rows of numbers."))
        warnings += found
        parsing = part_of(progress, 0.7, 1)
        columns = parse_columns(headings, texts, lines, grid.separator, mark, warnings, parsing)
    is_ours = "time_s" in written and not options.columns
    columns = _distinct([_under_heading(each, layout, options, is_ours) for each in columns])
    notes = [*(row.cells for row in (*layout.preamble, *layout.header[1:]) if row.cells), *gatherer.notes]
    given = {n: h.unit for n, h in enumerate(headings, 1) if options.columns and known_unit(h.unit)}
    columns = [
        replace(each, unit=given[each.number], statements=()) if each.number in given else each
        for each in with_statements(columns, [*notes, *grid.notes, *map(list, grid.metadata)])
    ]
    columns, found = in_own_units(_mapped(columns, options), lines, options.temperature_unit, is_ours)
    return DataTable(tuple(columns), lines, (*grid.metadata, *_settings(layout)), (*warnings, *found))


def _under_heading(column: Column, layout: Layout, options: ReadOptions, is_ours: bool) -> Column:
    """With what the file's own header says of it, even where the user has named it anew."""
    text = cell_at(list(layout.headings), column.number - 1)
    said = list(in_heading(text))
    # labapp's exports give a sensor's name as it is, such as "T_F" or "temp_F (C)".
    if re.fullmatch(r"[\w -]+[FK] \(C\)", text) or (is_ours and re.fullmatch(r"\w+_[FK]", text)):
        said = [each for each in said[:1] if each.scope is Scope.COLUMN]
    name = column.name
    for _statement in () if options.columns else said[1:]:
        name = parse_heading(name).name
    below = [cell_at(row.cells, column.number - 1) for row in layout.header[1:]]
    aliases = (
        *column.aliases,
        *(cell for cell in below if kind_of(cell) is Kind.TEXT and not known_unit(cell)),
    )
    return replace(column, name=name, aliases=aliases, statements=(*said, *column.statements))


def _readings_above(layout: Layout) -> list[str]:
    above = Oddity()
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


def _headings_of(grid: Grid, layout: Layout, options: ReadOptions) -> list[str]:
    advice = Remedy("columns", _('Name every column with {setting}, such as "time (s),T1 (C)".'))
    if options.columns:
        given = list(options.columns)
        if len(given) == layout.width - layout.value_columns[0] and not layout.headings:
            given = ["-"] * layout.value_columns[0] + given  # a table set in from the left edge
        if not layout.value_columns[-1] < len(given) <= _widest(grid):
            cause = _("Line {line} has {count} cells, but {width} columns are named.")
            raise NeedsOption(
                Problem(cause.format(line=layout.first_line, count=layout.width, width=len(given)), advice)
            )
        return given
    if not layout.headings and (options.time_column or options.mapping or options.interval_s):
        return [""] * max(layout.width, layout.value_columns[-1] + 1)  # they go by their numbers
    if not layout.headings:
        later = (cell for row in islice(grid.rest, 20_000) for cell in row.cells[:2])
        if any(cell[:1].isalpha() and is_time_heading(cell) for cell in later):
            raise late_table()
        cause = _("It has no header: its {count} columns start on line {line} without names.")
        raise NeedsOption(Problem(cause.format(count=layout.width, line=layout.first_line), advice))
    if grid.separator == " " and len(layout.headings) > max(
        len(row.cells) for row in grid.head if row.line >= layout.first_line and layout.is_readings(row.cells)
    ):
        cause = _("The header on line {line} has more words than there are columns.")
        raise NeedsOption(Problem(cause.format(line=layout.header[0].line), advice))
    unnamed = 0 if grid.separator else max(layout.value_columns[-1] + 1 - len(layout.headings), 0)
    if not unnamed and layout.width == len(layout.headings) + 1:
        last_cells = (row.cells[-1] for row in grid.head[-3:] if len(row.cells) == layout.width)
        unnamed = int(any(map(known_unit, last_cells)))  # the last reading's unit may have no heading
    return [*layout.headings, *[""] * unnamed]


def _widest(grid: Grid) -> int:
    """A workbook may end in empty columns, of which it keeps no trace."""
    is_exact = grid.separator or grid.values is not None
    return max(max(len(row.cells), row.written) for row in grid.head) if is_exact else MAX_COLUMNS


def _distinct(columns: list[Column]) -> list[Column]:
    """Every column gets a name of its own; namesakes keep the shared one as an alias."""
    columns = [
        each if each.name else replace(each, name=f"column {each.number}")
        for each in columns
        if each.name != "-" and (each.name or each.texts or np.isfinite(each.values).any())
    ]
    counts = Counter(each.name for each in columns)
    headings = Counter(each.heading for each in columns)
    named = []
    for each in columns:
        if counts[each.name] > 1 and not is_time_name(each.name, each.unit):
            is_label = each.unit and not known_unit(each.unit) and headings[each.heading] == 1
            name = each.heading if is_label else f"{each.name} #{each.number}"  # "T (top)" beside "T (back)"
            each = replace(
                each, name=name, unit="" if is_label else each.unit, aliases=(*each.aliases, each.name)
            )
        named.append(each)
    return named


def _mapped(columns: list[Column], options: ReadOptions) -> list[Column]:
    renamed: dict[int, Column] = {}
    for sensor, source in options.mapping:
        found = matching_or_numbered(columns, source)
        if len(found) != 1 or found[0].number in renamed:
            cause = _('"{name}" does not pick one column of its own for {sensor}.').format(
                name=source, sensor=sensor
            )
            advice = _("Give {setting} a column's number, or one of: {names}.")
            problem = Problem(cause, Remedy("mapping", advice, names=listed(columns)))
            raise NeedsOption(problem, (each.name for each in columns))
        heading = parse_heading(sensor)
        column = replace(found[0], name=sensor.strip(), aliases=())
        if sensor.rstrip().endswith((")", "]")) and known_unit(heading.unit):
            column = replace(column, name=heading.name, unit=heading.unit, statements=())
        renamed[column.number] = column
    taken = {folded(each.name) for each in renamed.values()}
    if len(taken) < len(renamed):
        cause = _("More than one column is given to the same sensor.")
        raise DataError(Problem(cause, Remedy("mapping", _("Correct {setting}."))))
    return [
        renamed.get(each.number)
        or (replace(each, name=f"{each.name} #{each.number}") if folded(each.name) in taken else each)
        for each in columns
    ]
