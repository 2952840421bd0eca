"""Bench time, which runs faster than real time in a simulation."""

import math
import threading
import time
from gettext import gettext as _

from instruments.errors import SettingError


class Clock:
    """Seconds since it was made. It never goes back, and any thread may change its speed.

    At speed 0 it moves only by `advance`, which makes a test independent of the machine's load.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self._lock = threading.Lock()
        self._real_s = time.perf_counter()
        self._bench_s = 0.0
        self._speed = 0.0
        self.speed = speed

    def now_s(self) -> float:
        with self._lock:
            return self._bench_s + (time.perf_counter() - self._real_s) * self._speed

    @property
    def speed(self) -> float:
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not 0 <= speed < math.inf:
            raise SettingError(_("The speed must be a positive number, not {speed}.").format(speed=speed))
        with self._lock:
            real_s = time.perf_counter()
            self._bench_s += (real_s - self._real_s) * self._speed
            self._real_s, self._speed = real_s, speed

    def advance(self, duration_s: float) -> None:
        with self._lock:
            self._bench_s += max(duration_s, 0.0)

    def real_s(self, duration_s: float) -> float:
        """How long to really wait for this much bench time; 0 while the clock stands still."""
        speed = self._speed
        return max(duration_s, 0.0) / speed if speed else 0.0
