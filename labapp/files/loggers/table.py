"""A file as named columns, with no need for a time column."""

import re
from dataclasses import dataclass, replace
from gettext import gettext as _
from pathlib import Path

from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.body import Gatherer, plain_numbers
from labapp.files.loggers.cells import Kind, kind_of
from labapp.files.loggers.column import Column, Scope, matching
from labapp.files.loggers.column_names import distinct, headings_of, mapped
from labapp.files.loggers.grid import Grid, Lines, Metadata, Oddity, cell_at
from labapp.files.loggers.headings import parse_heading
from labapp.files.loggers.layout import Layout, find_layout
from labapp.files.loggers.numbers import ColumnParser
from labapp.files.loggers.options import NO_OPTIONS, ReadOptions
from labapp.files.loggers.quantities import in_own_units
from labapp.files.loggers.source import naming, open_grid
from labapp.files.loggers.stated_units import in_heading, with_statements
from labapp.progress import Progress, no_progress, part_of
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
        is_long = len(grid.head) >= limits.HEAD_ROWS
        raise limits.late_table() if is_long else DataError(_("It holds no rows of numbers."))
    written = headings_of(grid, layout, options)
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
        columns = ColumnParser(texts, lines, grid.separator, mark, warnings).parse(
            headings, part_of(progress, 0.7, 1)
        )
    is_ours = "time_s" in written and not options.columns
    columns = distinct([_under_heading(each, layout, options, is_ours) for each in columns])
    notes = [*(row.cells for row in (*layout.preamble, *layout.header[1:]) if row.cells), *gatherer.notes]
    given = {n: h.unit for n, h in enumerate(headings, 1) if options.columns and known_unit(h.unit)}
    columns = [
        replace(each, unit=given[each.number], statements=()) if each.number in given else each
        for each in with_statements(columns, [*notes, *grid.notes, *map(list, grid.metadata)])
    ]
    columns, found = in_own_units(mapped(columns, options), lines, options.temperature_unit, is_ours)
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
