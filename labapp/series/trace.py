"""Curves of any length in fixed memory: the latest rows as they are, and the extremes of all before."""

import threading

import numpy as np

from labapp.arrays import Array
from labapp.series.decimation import Envelope

_RECENT_ROWS = 4096
_OVERVIEW_BINS = 4096


class Trace:
    """One thread adds rows, in order of time, and any thread reads."""

    def __init__(self, width: int) -> None:
        self._lock = threading.Lock()
        # Each row is stored twice, a ring's length apart, so that the ring is always one plain slice.
        self._ring = np.full((2 * _RECENT_ROWS, 1 + width), np.nan)
        self._low = np.full((_OVERVIEW_BINS, 1 + width), np.nan)
        self._high = self._low.copy()
        self._count = 0
        self._bin_rows = 1

    def add(self, time_s: Array, values: Array) -> None:
        rows = np.column_stack([time_s, values])
        with self._lock:
            while len(rows):
                if self._count == self._bin_rows * _OVERVIEW_BINS:
                    self._halve_overview()
                index, filled = divmod(self._count, self._bin_rows)
                at = self._count % _RECENT_ROWS
                size = min(self._bin_rows - filled, _RECENT_ROWS - at, len(rows))
                part, rows = rows[:size], rows[size:]
                self._ring[at : at + size] = self._ring[at + _RECENT_ROWS :][:size] = part
                np.fmin(self._low[index], np.fmin.reduce(part), out=self._low[index])
                np.fmax(self._high[index], np.fmax.reduce(part), out=self._high[index])
                self._count += size

    def view(self, span_s: tuple[float, float], points: int) -> tuple[Envelope, bool]:
        """The span in at most `points` points, and whether memory held too little detail for that many."""
        with self._lock:
            held = min(self._count, _RECENT_ROWS)
            recent = self._ring[(self._count - held) % _RECENT_ROWS :][:held]
            if held == self._count or span_s[0] >= recent[0, 0]:
                return Envelope.of_rows(recent[:, 0], recent[:, 1:]).within(span_s).at_most(points), False
            bins = -(-self._count // self._bin_rows)
            low, high = self._low[:bins], self._high[:bins]
            overview = Envelope(low[:, 0], high[:, 0], low[:, 1:], high[:, 1:]).within(span_s)
            return overview.at_most(points), len(overview.start) < min(points // 2, bins)

    def _halve_overview(self) -> None:
        half = _OVERVIEW_BINS // 2
        for extremes, choose in ((self._low, np.fmin), (self._high, np.fmax)):
            extremes[:half] = choose(extremes[0::2], extremes[1::2])
            extremes[half:] = np.nan
        self._bin_rows *= 2
