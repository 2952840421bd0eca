"""Where the table is: its header among titles and settings, its units, and its first row."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from labapp.records.logger.cells import VALUES, Kind, kind_of
from labapp.records.logger.grid import Grid, Row, cell_at
from labapp.records.logger.headings import is_time_heading, parse_heading
from labapp.records.logger.units import TEMPERATURES, known_unit

_LONGEST_GAP = 30  # rows between a header and its first readings


@dataclass(frozen=True)
class Layout:
    headings: tuple[str, ...]  # with their units; empty if the file has no header
    header: tuple[Row, ...]  # the rows that they came from
    preamble: tuple[Row, ...]
    first_line: int
    key_column: int  # has a value on every row of readings: the time, if it is named
    value_columns: tuple[int, ...]
    width: int  # of most rows

    def is_readings(self, cells: list[str]) -> bool:
        kinds = [kind_of(cell_at(cells, index)) for index in (self.key_column, *self.value_columns)]
        return kinds[0] is not Kind.TEXT and any(kind in VALUES for kind in kinds)


@dataclass(frozen=True)
class _Block:
    """A possible header, and the rows of values below it. Positions count the rows of the grid's head."""

    header: int
    start: int
    key_column: int
    value_columns: tuple[int, ...]
    width: int


def find_layout(grid: Grid) -> Layout | None:
    """None if there are no rows of values."""
    rows = [_uncommented(row, grid.separator) for row in grid.head]
    timed = {
        position: key for position, row in enumerate(rows) if (key := _time_position(row.cells)) is not None
    }
    if blocks := list(_blocks(grid.head, rows, timed)):
        return _with_header(grid, rows, _main_block(blocks, rows))
    value_columns, width = _shape([row for row in grid.head if _has_values(row)][-60:])
    if not value_columns:
        return None
    key = value_columns[0]
    titled = {
        position: key
        for position, row in enumerate(rows)
        if Kind.TEXT in (kinds := [kind_of(cell_at(row.cells, index)) for index in value_columns])
        and not any(kind in VALUES for kind in kinds)
    }
    if blocks := list(_blocks(grid.head, rows, titled)):
        return _with_header(grid, rows, _main_block(blocks, rows))
    start = next(position for position, row in enumerate(grid.head) if _fills(row, value_columns))
    return Layout((), (), tuple(rows[:start]), rows[start].line, key, value_columns, width)


def _uncommented(row: Row, separator: str) -> Row:
    first = re.sub(r"^(?:#+|%+|//)\s*", "", cell_at(row.cells, 0))
    if first == cell_at(row.cells, 0) or (kind_of(row.cells[0]) is Kind.MISSING and separator != " "):
        return row
    return Row(row.line, [first, *row.cells[1:]] if first or separator != " " else row.cells[1:])


def _time_position(cells: list[str]) -> int | None:
    kinds = [kind_of(cell) for cell in cells]
    if Kind.CLOCK in kinds:
        return None
    return next((i for i, cell in enumerate(cells) if kinds[i] is Kind.TEXT and is_time_heading(cell)), None)


def _has_values(row: Row) -> bool:
    return any(kind_of(cell) in VALUES for cell in row.cells)


def _fills(row: Row, columns: tuple[int, ...]) -> bool:
    kinds = [kind_of(cell_at(row.cells, index)) for index in columns]
    return any(kind in VALUES for kind in kinds) and 2 * kinds.count(Kind.TEXT) < len(kinds)


def _shape(rows: list[Row]) -> tuple[tuple[int, ...], int]:
    """The columns that mostly hold values, and the usual number of cells."""
    counts = Counter(i for row in rows for i, cell in enumerate(row.cells) if kind_of(cell) in VALUES)
    widths = Counter(len(row.cells) for row in rows)
    columns = tuple(sorted(index for index, count in counts.items() if 2 * count >= len(rows)))
    return columns, max(widths, key=lambda width: (widths[width], width), default=0)


def _blocks(raw: list[Row], rows: list[Row], keys: dict[int, int]) -> Iterator[_Block]:
    shapes: dict[tuple[int, int], tuple[tuple[int, ...], int]] = {}
    for position, key in keys.items():
        below = range(position + 1, min(position + 1 + _LONGEST_GAP, len(rows)))
        start = next((each for each in below if kind_of(cell_at(raw[each].cells, key)) in VALUES), None)
        if start is None:
            continue
        if (start, key) not in shapes:
            sample = [row for row in raw[start : start + 40] if kind_of(cell_at(row.cells, key)) in VALUES]
            shapes[start, key] = _shape(sample)
        columns, width = shapes[start, key]
        named = sum(bool(cell_at(rows[position].cells, index)) for index in columns)
        if named >= min(2, len(columns)):
            yield _Block(position, start, key, columns, width)


def _main_block(blocks: list[_Block], rows: list[Row]) -> _Block:
    def merit(block: _Block) -> tuple[bool, int, int, int]:
        cells = rows[block.header].cells
        kinds = [kind_of(cell_at(cells, index)) for index in block.value_columns]
        return not _is_units(cells), -kinds.count(Kind.EMPTY), kinds.count(Kind.TEXT), block.header

    best = {block.start: block for block in sorted(blocks, key=merit)}
    starts = sorted(best)
    lengths = {
        start: sum(_fills(row, best[start].value_columns) for row in rows[start:end])
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=True)
    }
    longest = best[max(starts, key=lambda start: (lengths[start] * len(best[start].value_columns), start))]
    # A logger that restarts writes its header again: the record begins at the first.
    return next(
        block
        for block in map(best.__getitem__, starts)
        if rows[block.header].cells == rows[longest.header].cells
        or (
            block.value_columns == longest.value_columns
            and lengths[block.start] > 2
            and _is_full(block, rows)
        )
    )


def _is_full(block: _Block, rows: list[Row]) -> bool:
    return all(cell_at(rows[block.header].cells, index) for index in block.value_columns)


def _unit_in(cell: str) -> str | None:
    bare = cell.strip("()[] ")
    is_clock_format = re.search(r"(?i)[hm]:[ms]|[dm]/[dmya]", bare)
    return known_unit(bare) or (bare if cell[0] in "([" or is_clock_format else None)


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    if not filled or any(kind_of(cell) in VALUES for cell in filled):
        return False
    units = [_unit_in(cell) for cell in filled]
    return 2 * sum(unit is not None for unit in units) >= len(filled) or not set(TEMPERATURES).isdisjoint(
        units
    )


def _with_header(grid: Grid, rows: list[Row], block: _Block) -> Layout:
    top = last = block.header
    names = list(rows[top].cells)
    below = rows[top + 1].cells if top + 1 < block.start else []
    if len(below) > 1 and not below[0] and not _is_units(below) and not _has_values(rows[top + 1]):
        last += len(below) > len(names) or "" in names[: len(below)]  # names under their groups
        names = _under_groups(below, names) if last > top else names
    elif top and grid.separator != " " and len(rows[top - 1].cells) > 1 and not _has_values(rows[top - 1]):
        names = _under_groups(names, rows[top - 1].cells, fill=False)
    if grid.separator == " ":
        names = _spaced_names(names, rows[block.start].cells, block)
    for position in range(last + 1, min(last + 3, block.start)):
        if _is_units(rows[position].cells):
            names = [
                _with_unit(name, cell)
                for name, cell in zip_longest(names, rows[position].cells, fillvalue="")
            ]
            last = position
            break
    else:
        if top and _is_units(rows[top - 1].cells) and len(rows[top - 1].cells) == len(names):
            names = list(map(_with_unit, names, rows[top - 1].cells))
    header, preamble = tuple(grid.head[top : last + 1]), tuple(rows[:top])
    first_line = grid.head[last + 1].line
    return Layout(
        tuple(names), header, preamble, first_line, block.key_column, block.value_columns, block.width
    )


def _with_unit(name: str, cell: str) -> str:
    unit = cell.strip("()[] -")
    return f"{name} ({unit})" if name and unit and parse_heading(name).unit != known_unit(unit) else name


def _under_groups(names: list[str], groups: list[str], fill: bool = True) -> list[str]:
    """A group such as "Temperatures (K)" spans the columns up to the next, and gives them its unit."""
    joined, unit = [], ""
    for name, group in zip_longest(names, groups, fillvalue=""):
        unit = parse_heading(group).unit if group else unit
        inherits = (
            name and unit in TEMPERATURES and not parse_heading(name).unit and not is_time_heading(name)
        )
        joined.append(f"{name} ({unit})" if inherits else name or (group if fill else ""))
    return joined if fill else joined[: len(names)]


def _spaced_names(names: list[str], first: list[str], block: _Block) -> list[str]:
    """Between spaces, a date and its time of day are two columns under one name."""
    key = block.key_column
    pair = [kind_of(cell) for cell in first[key : key + 2]] == [Kind.CLOCK, Kind.CLOCK]
    return [*names[:key], "date", *names[key:]] if pair and len(names) == block.width - 1 else names
