"""A column of a data file, and how it is found by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.text import column_key, folded

Rows = NDArray[np.intp] | slice


class Scope(Enum):
    COLUMN = "column"  # said of this very column
    FILE = "file"  # said of all temperatures, times or fluxes, of which the column may be one
    MENTION = "mention"  # the unit of something else, such as "Ambient: 72 °F"


class Statement(NamedTuple):
    """Something in a file that bears on a column's unit."""

    unit: str
    text: str  # as the file has it, for messages
    scope: Scope = Scope.COLUMN


@dataclass(frozen=True)
class Column:
    name: str
    unit: str  # empty if the file states none
    values: Array  # NaN where there is no reading
    aliases: tuple[str, ...] = ()  # other names that it answers to, such as its channel's number
    number: int = 0  # its place in the file, from 1
    texts: tuple[str, ...] | None = None  # the cells, if they are dates or words and not numbers
    stamps_s: Array | None = None  # each reading's own time, if the file gives it
    presumed_celsius: bool = False  # no unit, in a file that follows labapp's custom of °C
    statements: tuple[Statement, ...] = ()  # kept until it is known which quantity the column holds

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def first(self) -> float:
        """The first reading; NaN if there is none."""
        return float(self.values[np.isfinite(self.values).argmax()])

    def rows(self, which: Rows, shift_s: Array | float = 0.0) -> "Column":
        """Some rows, whose own times move by `shift_s` as the rows' times did."""
        stamps_s = None if self.stamps_s is None else self.stamps_s[which] + np.nan_to_num(shift_s)
        return replace(self, values=self.values[which], stamps_s=stamps_s)


def matching(columns: Sequence[Column], name: str) -> list[Column]:
    """The columns that answer best to a name. Case, accents and a bracketed unit count only to choose."""
    for form in (str.strip, folded, lambda text: folded(column_key(text))):
        if found := [each for each in columns if form(name) in (form(each.name), form(each.heading))]:
            return found
    if (bare := name.lstrip("#%!/ ")) not in ("", name) and (found := matching(columns, bare)):
        return found  # the header's comment mark is no part of its first name, but looks it
    key = folded(column_key(name))
    return [each for each in columns if key in (folded(column_key(alias)) for alias in each.aliases)]


def matching_or_numbered(columns: Sequence[Column], name: str) -> list[Column]:
    return matching(columns, name) or [each for each in columns if str(each.number) == name.strip()]


def listed(columns: Sequence[Column]) -> str:
    names = [each.name for each in columns]
    return ", ".join(names if len(names) <= 12 else [*names[:12], "…"])


def usual_step(values: Array) -> float:
    steps = np.abs(np.diff(values[np.isfinite(values)][:100_000]))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0
