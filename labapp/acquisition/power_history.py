"""The heater's power in time, from which each row's supplied flux is worked out."""

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from labapp.arrays import Array

_LONGEST_CHANGE_S = 0.7  # the slowest supply confirms a setting in 0.55 s


class PowerHistory:
    """Each value holds until the next. NaN stands for a power that is not known."""

    def __init__(self) -> None:
        self.commanded_s = -math.inf  # when the supply was last told to change
        self._is_changing = False
        self._lock = threading.Condition()
        self._changes: deque[tuple[float, float]] = deque()
        self._power_w = 0.0
        self._taken_s: float | None = None

    def add(self, time_s: float, power_w: float) -> None:
        with self._lock:
            self._changes.append((time_s, power_w))

    @contextmanager
    def changing(self, from_s: float) -> Iterator[None]:
        """An edge is known only once the supply confirms it, so the means after `from_s` wait for that.

        It delays no cut: the thread that would make one is the one that is waited for.
        """
        with self._lock:
            self.commanded_s, self._is_changing = from_s, True
        try:
            yield
        finally:
            with self._lock:
                self._is_changing = False
                self._lock.notify_all()

    def take_means_w(self, times_s: Array) -> Array:
        """The mean since the time before, for times that go on from those of the last call."""
        with self._lock:
            self._lock.wait_for(
                lambda: not self._is_changing or times_s[-1] <= self.commanded_s, _LONGEST_CHANGE_S
            )
            return np.array([self._mean_w(time_s) for time_s in times_s.tolist()])

    def _mean_w(self, end_s: float) -> float:
        start_s = time_s = end_s if self._taken_s is None else self._taken_s
        self._taken_s, parts_j = end_s, []
        while self._changes and self._changes[0][0] < end_s:
            change_s, power_w = self._changes.popleft()
            if change_s > time_s:
                parts_j.append(self._power_w * (change_s - time_s))
                time_s = change_s
            self._power_w = power_w
        if not parts_j:
            return self._power_w
        return (math.fsum(parts_j) + self._power_w * (end_s - time_s)) / (end_s - start_s)
