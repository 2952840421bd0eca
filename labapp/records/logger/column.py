"""A column of a data file, and how it is found by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.text import column_key, folded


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

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def first(self) -> float:
        """The first reading; NaN if there is none."""
        return float(self.values[np.isfinite(self.values).argmax()])

    def rows(self, which: NDArray[Any]) -> "Column":
        stamps_s = None if self.stamps_s is None else self.stamps_s[which]
        return replace(self, values=self.values[which], stamps_s=stamps_s)


def matching(columns: Sequence[Column], name: str) -> list[Column]:
    """The columns that answer best to a name. Case, accents and a bracketed unit count only to choose."""
    for form in (str.strip, folded, lambda text: folded(column_key(text))):
        if found := [each for each in columns if form(name) in (form(each.name), form(each.heading))]:
            return found
    return [each for each in columns if folded(column_key(name)) in map(folded, each.aliases)]


def matching_or_numbered(columns: Sequence[Column], name: str) -> list[Column]:
    return matching(columns, name) or [each for each in columns if str(each.number) == name.strip()]


def listed(columns: Sequence[Column]) -> str:
    names = [each.name for each in columns]
    return ", ".join(names if len(names) <= 12 else [*names[:12], "…"])
