"""Cutting a long series down to what a screen can show, with every peak kept."""

import numpy as np

from labapp.arrays import Array


def visible_rows(x: Array, span: tuple[float, float]) -> slice:
    """The rows inside a span, and one beyond each end so that lines reach the edges."""
    first, last = np.searchsorted(x, span)
    return slice(max(int(first) - 1, 0), int(last) + 1)


def envelope(x: Array, low: Array, high: Array, columns: int) -> tuple[Array, Array, Array]:
    """The least of `low` and the most of `high` in each of `columns` equal stretches of x.

    A stretch is NaN only if all of it is. The last row stays apart, so the series ends where it did.
    """
    if len(x) <= 2 * columns:
        return x, low, high
    edges = np.linspace(x[0], x[-1], columns, endpoint=False)
    starts = np.unique(np.append(np.searchsorted(x, edges), len(x) - 1))
    return x[starts], np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)


def thinned(x: Array, y: Array, columns: int) -> tuple[Array, Array]:
    """A line that covers the same pixels as the whole series."""
    at, low, high = envelope(x, y, y, columns)
    if len(at) == len(x):
        return x, y
    return np.repeat(at, 2), np.column_stack((low, high)).ravel()
