"""Puts a logger's stream of single readings back into sweeps, and finds where some are missing."""

import math
from typing import NamedTuple

from instruments.daq import Scan


class ReadingBlock(NamedTuple):
    """One reply's worth, which has no hole inside it."""

    values: list[float]
    stamps_s: list[float]
    position: int  # of the first one in its sweep


class Sweeps:
    """Readings come in ascending order of channel; scans leave in the order of the inputs."""

    def __init__(self, channels: list[int], interval_s: float) -> None:
        self._order = sorted(channels)
        self._positions = [self._order.index(channel) for channel in channels]
        self._interval_s = interval_s
        self._values: list[float] = []
        self._stamps_s: list[float] = []
        self._scans: list[Scan] = []
        self._span_s = 0.0
        self._origin_s = 0.0
        self._begun = False
        self.last_s = 0.0
        self.measured_period_s: float | None = None

    @property
    def period_s(self) -> float:
        return max(self._interval_s, self.measured_period_s or 0.0)

    def parse(self, block: str) -> ReadingBlock:
        """Reads `#<digits><length>value,time,channel,…`. ValueError unless it is whole and in order."""
        header = 2 + int(block[1:2])
        body = block[header:]
        if block[0] != "#" or int(block[2:header]) != len(body):
            raise ValueError("cut block")
        fields = body.split(",") if body else []
        channels = list(map(int, fields[2::3]))
        position = self._order.index(channels[0]) if channels else 0
        expected = self._order * (len(channels) // len(self._order) + 2)
        if len(fields) % 3 or channels != expected[position : position + len(channels)]:
            raise ValueError("channels out of order")
        values = [value if abs(value) < 1e30 else math.nan for value in map(float, fields[0::3])]
        return ReadingBlock(values, [self._origin_s + float(field) for field in fields[1::3]], position)

    def add(self, readings: ReadingBlock, after_trouble: bool) -> bool:
        """Returns whether readings are missing before these."""
        size, stamps_s = len(self._order), readings.stamps_s
        if len(stamps_s) > size:
            self.measured_period_s = stamps_s[size] - stamps_s[0]
        hole = not self._follows(readings, after_trouble)
        if hole:
            if readings.position <= len(self._values) or stamps_s[0] - self.last_s >= self.period_s:
                self.finish()
            self._pad(readings.position, stamps_s[0])
        elif size == 1 and self._begun:
            self.measured_period_s = stamps_s[0] - self.last_s
        self._values += readings.values
        self._stamps_s += stamps_s
        self._begun, self.last_s = True, stamps_s[-1]
        if size > 1 and not hole and len(self._stamps_s) >= size:
            self._span_s = self._stamps_s[size - 1] - self._stamps_s[0]
            # A sweep that fills its interval is followed by the next one a reading later.
            self.measured_period_s = max(self.measured_period_s or 0, self._span_s * size / (size - 1))
        self._emit()
        return hole

    def finish(self) -> None:
        """Closes a sweep whose end will never come."""
        if self._values:
            self._pad(len(self._order), self.last_s)
            self._emit()

    def restart(self, origin_s: float) -> None:
        """The instrument's stamps count from this time from now on."""
        self.finish()
        self._origin_s = self.last_s = origin_s
        self._begun = False

    def take(self) -> tuple[Scan, ...]:
        scans, self._scans = tuple(self._scans), []
        return scans

    def _follows(self, readings: ReadingBlock, after_trouble: bool) -> bool:
        waited_s = readings.stamps_s[0] - self.last_s
        if readings.position != len(self._values):
            return False
        if not self._begun:
            return waited_s < self.period_s + (0 if after_trouble else 1)
        if not (self.measured_period_s or after_trouble):
            return True
        return waited_s < (self.period_s if readings.position else 1.5 * self.period_s - self._span_s)

    def _pad(self, size: int, stamp_s: float) -> None:
        missing = size - len(self._values)
        self._values += [math.nan] * missing
        self._stamps_s += [stamp_s] * missing

    def _emit(self) -> None:
        size = len(self._order)
        whole = len(self._values) // size * size
        stamps_s = zip(*(self._stamps_s[position:whole:size] for position in self._positions), strict=True)
        values = zip(*(self._values[position:whole:size] for position in self._positions), strict=True)
        self._scans += map(Scan, stamps_s, values)
        del self._values[:whole], self._stamps_s[:whole]
