"""A time that is written as hours, minutes and seconds in columns of their own."""

from dataclasses import replace

import numpy as np

from labapp.records.logger.column import Column
from labapp.records.logger.table import Table
from labapp.text import folded
from labapp.units import SECONDS_IN, known_unit

# Each field, the one that follows it, and how many of those it holds.
_NEXT = {"h": ("min", 60), "min": ("s", 60), "s": ("ms", 1000)}


def with_time_joined(table: Table) -> Table:
    """Such columns become one column of times of day, which then pass midnight like any other."""
    for start in range(len(table.columns)):
        fields = [table.columns[start]]
        for column in table.columns[start + 1 :]:
            if not _follows(fields[-1], column):
                break
            fields.append(column)
        if len(fields) > 1:
            seconds = np.sum([each.values * SECONDS_IN[_field(each)] for each in fields], axis=0)
            texts = tuple("" if np.isnan(each) else _clock(each) for each in seconds.tolist())
            joined = Column("time", "", np.full(len(table), np.nan), number=fields[0].number, texts=texts)
            columns = (*table.columns[:start], joined, *table.columns[start + len(fields) :])
            return replace(table, columns=columns)
    return table


def _field(column: Column) -> str:
    return "h" if folded(column.name) == "hora" else known_unit(column.name) or ""


def _follows(larger: Column, smaller: Column) -> bool:
    field, count = _NEXT.get(_field(larger), (None, 0))
    if larger.texts or smaller.texts or _field(smaller) != field:
        return False
    return not ((larger.values % 1 > 0) | (larger.values < 0) | (smaller.values >= count)).any()


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:09.6f}"
