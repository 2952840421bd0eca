"""Where the table is: its header among titles and settings, its units, and its first row."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from labapp.files.loggers.cells import VALUES, Kind, kind_of
from labapp.files.loggers.delimited import split_line
from labapp.files.loggers.grid import Grid, Row, cell_at
from labapp.files.loggers.header import describes_columns, has_values, is_statistics, is_units, joined_header
from labapp.files.loggers.headings import is_time_heading, is_time_name, parse_heading

_MAX_GAP_ROWS = 30  # rows between a header and its first readings
COMMENT = re.compile(r"(?:[#%!]|//)+\s*")
_WRAPPED_NAMES = re.compile(r'[(\[{]\s*(".*")\s*[)\]}]|variables\s*=\s*(.*)', re.IGNORECASE)
# Where names with spaces in them end: at a wide gap; also where one runs into the next; also after a unit.
_NAME_GAPS = (r"\s{2,}|\t", r"\s{2,}|\t|(?<=[\d)])(?=[A-Z])", r"\s{2,}|\t|(?<=[)\]]) ")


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
    if grid.values is not None:
        names, width = grid.head[0].cells, len(grid.values)
        return Layout(tuple(names) if any(names) else (), (), (), 1, 0, tuple(range(width)), width)
    rows = [_uncommented(row, grid.separator) for row in grid.head]
    timed = {
        position: key for position, row in enumerate(rows) if (key := _time_position(row.cells)) is not None
    }
    if blocks := list(_blocks(grid.head, rows, timed)):
        return _with_header(grid, rows, _main_block(blocks, rows))
    value_columns, width = _shape([row for row in grid.head if has_values(row.cells)][-60:])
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
    start = next((position for position, row in enumerate(grid.head) if _fills(row, value_columns)), None)
    if start is None:
        return None
    return Layout((), (), tuple(rows[:start]), rows[start].line, key, value_columns, width)


def _uncommented(row: Row, separator: str) -> Row:
    if wrapped := _WRAPPED_NAMES.fullmatch(row.text.strip()):
        names = wrapped[1] or wrapped[2]
        return Row(
            row.line, split_line(names.replace('",', '" ') if separator == " " else names, separator) or [""]
        )
    first = cell_at(row.cells, 0)
    first = first[mark.end() :] if (mark := COMMENT.match(first)) else first
    if first == cell_at(row.cells, 0) or (kind_of(row.cells[0]) is Kind.MISSING and separator != " "):
        return row
    return Row(row.line, [first, *row.cells[1:]] if first or separator != " " else row.cells[1:])


def _time_position(cells: list[str]) -> int | None:
    kinds = [kind_of(cell) for cell in cells]
    if Kind.CLOCK in kinds:
        return None
    found = [index for index, cell in enumerate(cells) if kinds[index] is Kind.TEXT and is_time_heading(cell)]
    return max(found, key=lambda index: _is_named_time(cells[index]), default=None)


def _is_named_time(cell: str) -> bool:
    """More than a unit of time, which a table of settings may have too."""
    heading = parse_heading(cell)
    return is_time_name(heading.name, heading.unit)


def _fills(row: Row, columns: tuple[int, ...]) -> bool:
    kinds = [kind_of(cell_at(row.cells, index)) for index in columns]
    return any(kind in VALUES for kind in kinds) and 2 * kinds.count(Kind.TEXT) < len(kinds)


def _shape(rows: list[Row]) -> tuple[tuple[int, ...], int]:
    """The columns that mostly hold values, and the usual number of cells."""
    counts = Counter(
        i for row in rows for i, cell in enumerate(row.cells) if kind_of(cell) not in (Kind.TEXT, Kind.EMPTY)
    )
    widths = Counter(len(row.cells) for row in rows)
    columns = tuple(sorted(index for index, count in counts.items() if 2 * count >= len(rows)))
    return columns, max(widths, key=lambda width: (widths[width], width), default=0)


def _blocks(raw: list[Row], rows: list[Row], keys: dict[int, int]) -> Iterator[_Block]:
    shapes: dict[tuple[int, int], tuple[tuple[int, ...], int]] = {}
    for position, key in keys.items():
        below = range(position + 1, min(position + 1 + _MAX_GAP_ROWS, len(rows)))
        start = next((each for each in below if kind_of(cell_at(raw[each].cells, key)) in VALUES), None)
        if start is None:
            continue
        if (start, key) not in shapes:
            sample = [row for row in raw[start : start + 40] if kind_of(cell_at(row.cells, key)) in VALUES]
            shapes[start, key] = _shape(sample)
        columns, width = shapes[start, key]
        named = sum(bool(cell_at(rows[position].cells, index)) for index in columns)
        if named >= min(2, len(columns)) and not _is_setting(rows[position], rows[start - 1], width):
            yield _Block(position, start, key, columns, width)


def _is_setting(row: Row, nearest: Row, width: int) -> bool:
    """Such as "Date:, see notebook" above a header that names no time."""
    is_header = len(nearest.cells) == width and all(nearest.cells) and not has_values(nearest.cells)
    is_label = len(row.cells) < width or row.cells[0].endswith(":")
    return nearest is not row and is_label and is_header and not is_units(nearest.cells)


def _main_block(blocks: list[_Block], rows: list[Row]) -> _Block:
    def merit(block: _Block) -> tuple[int, ...]:
        cells = [cell_at(rows[block.header].cells, index) for index in block.value_columns]
        names = {cell for cell in cells if kind_of(cell) is Kind.TEXT}
        is_names = not (is_units(rows[block.header].cells) or is_statistics(cells))
        return -cells.count(""), is_names, len(names), is_units(rows[block.header + 1].cells), block.header

    best = {block.start: block for block in sorted(blocks, key=merit)}
    starts = sorted(best)
    lengths = {
        start: sum(_fills(row, best[start].value_columns) for row in rows[start:end])
        for start, end in zip(starts, [*starts[1:], len(rows)], strict=True)
    }

    def size(start: int) -> tuple[bool, int, int]:
        block = best[start]
        is_timed = _is_named_time(cell_at(rows[block.header].cells, block.key_column)) and lengths[start] > 1
        return is_timed, lengths[start] * len(block.value_columns), start

    longest = best[max(starts, key=size)]
    # A logger that restarts writes its header again: the record begins at the first.
    for block in map(best.__getitem__, starts):
        names = rows[block.header].cells
        is_alike = block.value_columns == longest.value_columns and lengths[block.start] > 2
        is_full = all(cell_at(names, index) for index in block.value_columns)
        if names == rows[longest.header].cells or (is_alike and is_full):
            return block
    return longest


def _with_header(grid: Grid, rows: list[Row], block: _Block) -> Layout:
    top, names = block.header, rows[block.header].cells
    if grid.separator == " " and len(names) > block.width:
        splits = (re.split(gap, grid.head[top].text.lstrip("#%!/ \t").rstrip()) for gap in _NAME_GAPS)
        names = next((each for each in splits if len(each) == block.width), names)
    above = rows[top - 1].cells if top and grid.separator != " " else []
    first, key = rows[block.start].cells, block.key_column
    is_pair = [kind_of(cell) for cell in first[key : key + 2]] == [Kind.CLOCK, Kind.CLOCK]
    between = (row.cells or [""] for row in rows[top + 1 : block.start])
    below = list(takewhile(lambda cells: describes_columns(cells, key), between))
    headings = joined_header(above, names, below)
    if grid.separator == " " and is_pair and len(headings) == block.width - 1:
        headings = [*headings[:key], "date", *headings[key:]]  # a date and its time under one name
    end = top + 1 + len(below)
    header, preamble = tuple(grid.head[top:end]), tuple(rows[:top])
    return Layout(
        tuple(headings), header, preamble, grid.head[end].line, key, block.value_columns, block.width
    )
