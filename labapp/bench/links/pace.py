"""How the threads of a run wait for time to pass, on a real bench and on a simulated one."""

import math
import threading
import time
from gettext import gettext as _

from instruments import Clock
from labapp.bench.state.status import RunError

_SAME_INSTANT_S = 1e-7
_MAX_CATCH_UP_S = 0.25  # real time; a longer hold-up is not made up for by hurrying


class Sleeper:
    """One thread's way to wait for a time on the bench's clock. Any thread may wake it early."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._woken = threading.Event()

    def sleep_until(self, clock_s: float) -> None:
        if self._woken.wait(max(clock_s - self._clock.now_s(), 0.0)):
            self._woken.clear()

    def wake(self) -> None:
        self._woken.set()

    def leave(self) -> None:
        """The thread will wait no more."""


class RealTime:
    speed: float | None = None
    # Asking for a scan a little before it is due shows when the logger's clock runs ahead of ours.
    ask_early_s = 0.05

    def __init__(self) -> None:
        self.clock = Clock()

    def sleeper(self) -> Sleeper:
        return Sleeper(self.clock)

    def set_speed(self, speed: float) -> None:
        raise RunError(_("Only a simulated or replayed run can change its speed."))


class SteppedTime(RealTime):
    """Simulated time. It moves only while every thread is waiting, and only to the next time wanted.

    So a programme's edges and an interlock's delay are the same at any speed and on any machine,
    and a speed beyond the computer's means as fast as it can.
    """

    ask_early_s = -0.002

    def __init__(self, speed: float) -> None:
        self.clock = Clock(0)
        self._changed = threading.Condition()
        self._wanted_s: dict[Sleeper, float] = {}  # -inf while its thread works
        self._woken: set[Sleeper] = set()
        self._stepped_at_s = time.perf_counter()
        self.set_speed(speed)

    def sleeper(self) -> Sleeper:
        sleeper = _SteppedSleeper(self)
        with self._changed:
            if not self._wanted_s:
                self._stepped_at_s = time.perf_counter()
            self._wanted_s[sleeper] = -math.inf
        return sleeper

    def set_speed(self, speed: float) -> None:
        if not 0 < speed < math.inf:
            raise RunError(_("The speed must be a positive number, not {speed}.").format(speed=speed))
        with self._changed:
            self.speed = speed
            self._changed.notify_all()

    def sleep_until(self, sleeper: Sleeper, clock_s: float) -> None:
        with self._changed:
            self._wanted_s[sleeper] = clock_s
            while sleeper not in self._woken and clock_s > self.clock.now_s() + _SAME_INSTANT_S:
                self._step_or_wait(sleeper)
            self._woken.discard(sleeper)
            self._wanted_s[sleeper] = -math.inf

    def wake(self, sleeper: Sleeper) -> None:
        with self._changed:
            self._woken.add(sleeper)
            self._changed.notify_all()

    def leave(self, sleeper: Sleeper) -> None:
        with self._changed:
            self._wanted_s.pop(sleeper, None)
            self._changed.notify_all()

    def _step_or_wait(self, sleeper: Sleeper) -> None:
        step_s = min(self._wanted_s.values()) - self.clock.now_s()
        if step_s <= _SAME_INSTANT_S or not self._woken.isdisjoint(self._wanted_s):
            self._changed.wait()
            return
        now_s = time.perf_counter()
        due_s = self._stepped_at_s + step_s / (self.speed or 1.0)
        if due_s > now_s:
            self._changed.wait(min(due_s - now_s, 1.0))
            return
        self._stepped_at_s = max(due_s, now_s - _MAX_CATCH_UP_S)
        self.clock.advance(step_s)
        reached_s = self.clock.now_s() + _SAME_INSTANT_S
        if any(other is not sleeper and at_s <= reached_s for other, at_s in self._wanted_s.items()):
            self._changed.notify_all()


class _SteppedSleeper(Sleeper):
    def __init__(self, stepped: SteppedTime) -> None:
        self._stepped = stepped

    def sleep_until(self, clock_s: float) -> None:
        self._stepped.sleep_until(self, clock_s)

    def wake(self) -> None:
        self._stepped.wake(self)

    def leave(self) -> None:
        self._stepped.leave(self)
