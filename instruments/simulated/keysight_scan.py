"""The timing of a simulated logger's scan."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import accumulate

_MAX_SWEEPS = 2000
_EPOCH = datetime(2024, 1, 1)


class ScanTiming:
    """Too short an interval is no error: the sweeps then run back to back."""

    def __init__(self, started_s: float, durations_s: list[float], interval_s: float, count: float) -> None:
        self.started_s = started_s
        self._offsets_s = list(accumulate(durations_s))
        self._period_s = max(interval_s, self._offsets_s[-1])
        self._total = count * len(durations_s)
        self._taken = 0

    @property
    def finished(self) -> bool:
        return self._taken >= self._total

    def start_text(self, serial_number: int) -> str:
        moment = _EPOCH + timedelta(seconds=self.started_s + serial_number / 1000)
        return moment.strftime("%Y,%m,%d,%H,%M,%S.%f")[:-3]

    def due(self, time_s: float) -> Iterator[tuple[slice, list[list[float]]]]:
        """The readings not yet taken, in blocks: positions in the sweep, and a row of times per sweep."""
        size = len(self._offsets_s)
        sweeps = math.floor((time_s - self.started_s) / self._period_s)
        within_s = time_s - self.started_s - sweeps * self._period_s
        target = int(min(sweeps * size + bisect_right(self._offsets_s, within_s), self._total))
        while (left := target - self._taken) > 0:
            sweep, position = divmod(self._taken, size)
            part = slice(position, min(size, position + left))
            rows = 1 if position else min(max(left // size, 1), _MAX_SWEEPS)
            offsets_s = self._offsets_s[part]
            self._taken += rows * len(offsets_s)
            starts_s = (self.started_s + number * self._period_s for number in range(sweep, sweep + rows))
            yield part, [[start_s + offset_s for offset_s in offsets_s] for start_s in starts_s]
