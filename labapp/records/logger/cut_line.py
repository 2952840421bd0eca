"""Noticing that a logger stopped while it was writing its last line."""

import re

from labapp.records.logger.cells import Kind, kind_of
from labapp.records.logger.delimited import split_line
from labapp.records.logger.grid import Grid, cell_at
from labapp.records.logger.layout import Layout

_WHOLE_AND_REST = re.compile(r"([-+]?\d*)(.*)", re.DOTALL)
_START_OF_NUMBER = re.compile(r"[-+]?[\d.,]*(?:[eE][-+]?\d?)?")
_LEAST_ROWS = 5  # to know a column's style


def ends_in_mid_line(grid: Grid, layout: Layout) -> bool:
    """Whether the last line has no line end, and is shorter than those before."""
    *before, last = grid.text[-20_000:].split("\n")
    cells = split_line(last, grid.separator)
    if not cells or (kind_of(cells[0]) is Kind.TEXT and not cells[0][0].isdigit()):
        return False
    rows = [split_line(line, grid.separator) for line in before[1:][-200:]]
    rows = [row for row in rows if row and layout.is_readings(row)]
    if not rows:
        return False
    if len(cells) < min(map(len, rows[-20:])):
        return grid.separator == " " or last.count(grid.separator) < before[-1].count(grid.separator)
    is_closed = last.endswith((grid.separator, '"'))
    return not is_closed and _lacks_digits(cells[-1], [cell_at(row, len(cells) - 1) for row in rows])


def _lacks_digits(cell: str, above: list[str]) -> bool:
    if len(above) < _LEAST_ROWS or not _START_OF_NUMBER.fullmatch(cell):
        return False
    (whole, rest), *earlier = (_WHOLE_AND_REST.findall(each)[0] for each in (cell, *above))
    lengths = {len(each) for _whole, each in earlier}
    if len(lengths) == 1 and len(rest) < min(lengths):  # 21.5 under 21.47 and 21.48
        return True
    # 2 under 21.5 and 21.47; but a setting may well drop from 2000 to 0 or 5.
    is_measured = len({each for pair in earlier[-10:] for each in pair[1:]}) > 2
    return (
        is_measured
        and not rest
        and whole != "0"
        and all(len(whole) < len(each) for each, _rest in earlier[-10:])
    )
