"""A file as rows of text cells, whatever its format."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

Metadata = tuple[tuple[str, str], ...]


class Row(NamedTuple):
    line: int  # from 1, as an editor or a spreadsheet counts
    cells: list[str]  # trimmed, and without empty ones at the end
    written: int = 0  # how many cells a line of text has, the empty ones included
    text: str = ""  # the line itself


@dataclass(frozen=True)
class Grid:
    head: list[Row]  # the first rows that are not blank
    rest: Iterator[Row]  # can be read once
    line_count: int  # roughly, for showing progress
    separator: str = ""  # empty where cells cannot slip into another column, as in a workbook
    text: str = ""  # the whole file, if the rows come straight from it
    decimal_mark: str | None = None  # if the file declares it
    sheets: tuple[str, ...] = ()
    metadata: Metadata = ()
    warnings: tuple[str, ...] = ()


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def cell_at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""
