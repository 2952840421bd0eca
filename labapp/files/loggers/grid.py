"""A file as rows of text cells, whatever its format, and oddities told by their line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from gettext import gettext as _
from gettext import ngettext
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.options import NeedsOption, ReadOptions
from labapp.problems import Problem, Remedy

Metadata = tuple[tuple[str, str], ...]
Lines = NDArray[np.int64]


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
    notes: tuple[list[str], ...] = ()  # rows of text from outside the table, such as another sheet
    values: Array | None = None  # columns × rows, if the file holds arrays, which `head[0]` names


def array_grid(columns: list[tuple[str, Array]]) -> Grid:
    """From each column's heading and values."""
    length = max((len(each) for _heading, each in columns), default=0)
    if not length:
        raise DataError(_("It holds no rows of numbers."))
    limits.check_shape(length, len(columns))
    values = np.full((len(columns), length), np.nan)
    for row, (_heading, each) in zip(values, columns, strict=True):
        row[: len(each)] = each
    shown = [Row(line, list(map(repr, row))) for line, row in enumerate(values.T[:50].tolist(), 1)]
    return Grid([Row(0, [heading for heading, _values in columns]), *shown], iter(()), length, values=values)


def chosen_sheet(ranks: Mapping[str, tuple[bool, ...]], options: ReadOptions) -> str:
    """The sheet that was asked for, or else the one of highest rank. A rank's last item: it has numbers."""
    names, wanted = tuple(ranks), (options.sheet or "").strip().casefold()
    if wanted:
        found = [name for name in names if name.strip().casefold() == wanted]
        found = found[:1] or [name for number, name in enumerate(names, 1) if str(number) == wanted]
        cause = _('It has no sheet "{name}".').format(name=options.sheet)
    else:
        found = [name for name in names if ranks[name] == max(ranks.values())]
        if not found or (len(found) > 1 and not ranks[found[0]][-1]):
            raise DataError(_("It holds no rows of numbers."))
        cause = _("More than one sheet holds a table.")
    if len(found) != 1:
        advice = Remedy("sheet", _("Choose with {setting}: {names}."), names=", ".join(found or names))
        raise NeedsOption(Problem(cause, advice), found or names)
    return found[0]


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def cell_at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


@dataclass
class Oddity:
    """One kind of oddity, told once: where it first occurs, and how often."""

    line: int = 0
    text: str = ""
    count: int = 0

    @classmethod
    def on(cls, lines: Lines, text: str = "") -> "Oddity":
        return cls(int(lines[0]), text[:40], len(lines)) if len(lines) else cls()

    def add(self, line: int, text: str = "") -> None:
        if not self.count:
            self.line, self.text = line, text[:40]
        self.count += 1

    def told(self, template: str, **values: object) -> list[str]:
        if not self.count:
            return []
        message = template.format(line=self.line, text=self.text, **values)
        more = ngettext(
            "The same goes for {count} more line.", "The same goes for {count} more lines.", self.count - 1
        )
        return [f"{message} {more.format(count=self.count - 1)}" if self.count > 1 else message]
