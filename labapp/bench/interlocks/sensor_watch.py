"""The interlocks that need only the temperatures."""

import math
from collections import deque
from dataclasses import dataclass
from gettext import gettext as _

import numpy as np

from labapp.bench.state.faults import Cause, Fault
from labapp.setup.channels import Channel

_RATE_WINDOW_S = 1.0  # noise over one short scan would pass for a fast rise
_MIN_JUMP_K = 5.0
_JUMP_HOLD_S = 10.0
_MIN_FROZEN_SCANS = 12
_CLIMBS = 8
_MIN_FROZEN_S = 3.0  # some boards repeat a value until their next conversion
_FALSE_ALARM_RATE = 1e-12  # for each reading
# The turning-point test: two thirds of white noise's changes reverse the one before, and none of a ramp's.
_MIN_TURNING_SHARE = 0.35
_CLUSTERING = 1.5
_MAX_REPEAT_CHANCE = 0.6  # beyond it the noise is within one step of the converter, and may rest there


@dataclass(frozen=True)
class SensorLimits:
    temperature_c: float
    rise_k_s: float
    jump_k: float | None
    fall_k_s: float = 0.0  # what cooling may explain, where that is faster than any rise


class _Liveliness:
    """Tells a frozen reading from a steady one. A coarse, quiet sensor may repeat itself for hours."""

    def __init__(self) -> None:
        self._changes = self._repeats = self._turns = 0.0  # counts that fade over some hundred scans
        self._last_change_k = 0.0
        self._climbs: deque[tuple[float, float]] = deque(maxlen=_CLIMBS)  # by how much, in how long
        self._still_scans = 0
        self._changed_s = 0.0

    def is_frozen(self, time_s: float, change_k: float, is_driven: bool) -> bool:
        if change_k < 0 or not is_driven:
            self._climbs.clear()
        if change_k == 0:
            self._still_scans += 1
            still_s = time_s - self._changed_s
            is_long = self._still_scans >= _MIN_FROZEN_SCANS and still_s >= _MIN_FROZEN_S
            return is_long and (self._has_stopped_dead(still_s) or self._noise_has_vanished())
        kept = 0.99 ** (self._still_scans + 1)
        self._changes = kept * self._changes + 1
        self._repeats = kept * self._repeats + min(self._still_scans, 100)
        self._turns = kept * self._turns + (change_k * self._last_change_k < 0)
        if change_k > 0:
            self._climbs.append((change_k, time_s - self._changed_s))
        self._last_change_k, self._still_scans, self._changed_s = change_k, 0, time_s
        return False

    def _has_stopped_dead(self, still_s: float) -> bool:
        """A sample that settles slows down first: to under half its rate, over a sensor's last steps."""
        if len(self._climbs) < _CLIMBS or still_s < _MIN_FROZEN_SCANS * self._climbs[-1][1] - 1e-3:
            return False
        (early_k, early_s), (late_k, late_s) = np.reshape(self._climbs, (2, -1, 2)).sum(axis=1)
        return bool(late_k * early_s > 0.6 * early_k * late_s)

    def _noise_has_vanished(self) -> bool:
        """A run test: whether so many repeats are beyond chance, for a sensor that is seen to be noisy."""
        is_noisy = self._turns > _MIN_TURNING_SHARE * self._changes
        # A cautious estimate of the chance of one repeat, raised because repeats come in clusters.
        chance = _CLUSTERING * (self._repeats + 2) / (self._repeats + self._changes + 4)
        return is_noisy and chance < _MAX_REPEAT_CHANCE and chance**self._still_scans < _FALSE_ALARM_RATE


class SensorWatch:
    """Watches one thermometer. One that is not in the sample is only held to the temperature limit."""

    def __init__(self, channel: Channel, limits: SensorLimits, in_sample: bool) -> None:
        self._name, self._limits, self._in_sample = channel.name, limits, in_sample
        # A 1-Wire frame fails its check now and then on a sound sensor.
        self._misses_allowed = 1 if channel.type == "ds18b20" else 0
        self._misses = 0
        self._window: deque[tuple[float, float]] = deque()
        self._liveliness = _Liveliness()
        self._jump: Fault | None = None
        self._jumped_s = -math.inf

    def see(
        self, time_s: float, value_c: float, is_driven: bool = False, link_was_lost: bool = False
    ) -> Fault | None:
        """The fault that holds after this reading. `is_driven`: the heater holds its highest level."""
        if math.isnan(value_c):
            self._misses += 1
            if self._in_sample and self._misses > max(self._misses_allowed, link_was_lost):
                text = _("{name} gives no reading: it is open or out of range.")
                return Fault(Cause.OPEN_SENSOR, text.format(name=self._name), self._name)
            return None
        self._misses = 0
        broken = self._broken(time_s, value_c, is_driven) if self._in_sample and self._window else None
        self._window.append((time_s, value_c))
        while len(self._window) > 1 and time_s - self._window[1][0] >= _RATE_WINDOW_S:
            self._window.popleft()
        if broken and broken.cause is Cause.JUMPING_SENSOR:
            return broken
        return self._too_hot(value_c) or broken or self._too_fast(time_s, value_c)

    def _broken(self, time_s: float, value_c: float, is_driven: bool) -> Fault | None:
        before_s, before_c = self._window[-1]
        change_k, limits = value_c - before_c, self._limits
        rate_k_s = limits.rise_k_s if change_k > 0 else max(limits.rise_k_s, limits.fall_k_s)
        if abs(change_k) > (limits.jump_k or max(_MIN_JUMP_K, rate_k_s * (time_s - before_s))):
            text = _("{name} jumped by {change:+.1f} K in one scan. Check its wires.")
            self._jump = Fault(
                Cause.JUMPING_SENSOR, text.format(name=self._name, change=change_k), self._name
            )
            self._jumped_s = time_s
        is_frozen = self._liveliness.is_frozen(time_s, change_k, is_driven)
        if time_s - self._jumped_s < _JUMP_HOLD_S:
            return self._jump
        if is_frozen:
            text = _("{name} is stale: it keeps reading exactly {value:.3f} °C.")
            return Fault(Cause.STALE_SENSOR, text.format(name=self._name, value=value_c), self._name)
        return None

    def _too_hot(self, value_c: float) -> Fault | None:
        if value_c <= self._limits.temperature_c:
            return None
        text = _("{name} is at {value:.1f} °C, above the temperature limit of {limit:g} °C.")
        text = text.format(name=self._name, value=value_c, limit=self._limits.temperature_c)
        return Fault(Cause.TEMPERATURE, text, self._name)

    def _too_fast(self, time_s: float, value_c: float) -> Fault | None:
        before_s, before_c = self._window[0]
        rate_k_s = (value_c - before_c) / max(time_s - before_s, _RATE_WINDOW_S)
        if not self._in_sample or rate_k_s <= self._limits.rise_k_s:
            return None
        text = _("{name} is rising by {rate:.3g} K/s, faster than the limit of {limit:.3g} K/s.")
        return Fault(
            Cause.RISE, text.format(name=self._name, rate=rate_k_s, limit=self._limits.rise_k_s), self._name
        )
