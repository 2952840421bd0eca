"""The quick way through a body that holds nothing but full rows of numbers in one style."""

import numpy as np

from labapp.arrays import Array
from labapp.records.logger import limits
from labapp.records.logger.cut_line import ends_in_mid_line
from labapp.records.logger.delimited import line_blocks
from labapp.records.logger.grid import Grid
from labapp.records.logger.layout import Layout
from labapp.records.logger.numbers import proves
from labapp.records.logger.oddity import Lines


def plain_numbers(grid: Grid, layout: Layout, width: int, mark: str | None) -> tuple[Array, Lines] | None:
    """Columns × rows, and the rows' lines; or None if anything in the body needs a closer look."""
    if grid.values is not None:
        return grid.values, np.arange(1, grid.values.shape[1] + 1)
    if not grid.text or ends_in_mid_line(grid, layout):
        return None
    start = 0
    for _line in range(layout.first_line - 1):
        start = grid.text.index("\n", start) + 1
    used = _only_mark(grid, layout, start, mark)
    if used is None:
        return None
    limits.check_shape(grid.line_count, width)
    parts = []
    for block in line_blocks(grid.text.rstrip("\n") if grid.text.endswith("\n\n") else grid.text, start):
        part = _numbers(block.replace(",", ".") if used == "," else block, grid.separator)
        if part is None or part.shape[1] != width:
            return None
        parts.append(part.T)
    values = np.concatenate(parts, axis=1)
    return values, np.arange(layout.first_line, layout.first_line + values.shape[1])


def _only_mark(grid: Grid, layout: Layout, start: int, given: str | None) -> str | None:
    """The decimal mark, if the body has no other and it is certain not to group thousands."""
    marks = [mark for mark in ".," if mark != grid.separator and grid.text.find(mark, start) >= 0]
    if not marks:
        return "."
    if len(marks) > 1 or given not in (None, marks[0]):
        return None
    if given or grid.separator == ",":
        return marks[0]
    sample = "\n".join(cell for row in grid.head if row.line >= layout.first_line for cell in row.cells)
    return marks[0] if proves(sample, marks[0]) else None


def _numbers(block: str, separator: str) -> Array | None:
    values = _loaded(block, separator)
    if values is None and separator != " ":  # empty cells are common enough to deserve the quick way
        twice, filled = separator * 2, f"{separator}nan{separator}"
        block = f"{block}\n".replace(twice, filled).replace(twice, filled)
        values = _loaded(block.replace(f"{separator}\n", f"{separator}nan\n")[:-1], separator)
    return values


def _loaded(block: str, separator: str) -> Array | None:
    lines = block.split("\n")
    if not lines[0].strip():
        return None
    try:
        values = np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) else None  # a blank line would put the line numbers out
