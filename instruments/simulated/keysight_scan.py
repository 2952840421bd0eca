"""A simulated Keysight logger's scan: what each channel's settings do to a reading, and when it is taken."""

import math
import random
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate

from instruments.conversions import pt100_ohm, thermocouple_c, thermocouple_mv
from instruments.daq import THERMOCOUPLE_TYPES
from instruments.simulated.scpi import Refusal

OVERLOAD = 9.9e37
_RELAY_S = 0.007
_MAX_SWEEPS = 2000
_EPOCH = datetime(2024, 1, 1)


@dataclass
class ChannelSettings:
    """As `CONF` leaves them."""

    function: str = "VOLT"  # VOLT, RES, FRES, RTD, FRTD or a thermocouple's letter
    nplc: float = 1.0
    unit: str = "C"
    junction: str = "FIX"
    junction_c: float = 0.0
    checks_open: bool = False
    is_reference: bool = False

    def duration_s(self, mains_hz: int) -> float:
        return round(2 * self.nplc / mains_hz + _RELAY_S, 3)


def split_channels(text: str) -> tuple[list[str], list[int]]:
    """`a,b,(@101:103,110)` gives the arguments and the channels."""
    found = re.fullmatch(r"(.*?),?\(@((?:\d{1,4}(?::\d{1,4})?,?)*)\)", text)
    if not found:
        raise Refusal(-102, "Syntax error")
    ends = [sorted(map(int, item.split(":"))) for item in found[2].split(",") if item]
    return found[1].split(","), [number for end in ends for number in range(end[0], end[-1] + 1)]


def measure(
    sensed: list[float], sensor_type: str, settings: ChannelSettings, junctions_c: dict[str, float]
) -> list[float]:
    """What a channel makes of the sensor that is really wired to it; NaN where it is as good as open.

    `junctions_c` has the "true" cold junction, and what the logger takes it for as "INT" and as "EXT".
    """
    function, digits = settings.function, 3
    if function in THERMOCOUPLE_TYPES and sensor_type in THERMOCOUPLE_TYPES:
        true_c, assumed_c = junctions_c["true"], junctions_c.get(settings.junction, settings.junction_c)
        if (function, assumed_c) != (sensor_type, true_c):
            emfs_mv = (thermocouple_mv(sensor_type, value, true_c) for value in sensed)
            sensed = [thermocouple_c(function, emf_mv, assumed_c) for emf_mv in emfs_mv]
    elif function.endswith("RES") and sensor_type.startswith("pt100"):
        sensed, digits = [pt100_ohm(value) for value in sensed], 4
    elif function == "VOLT" and sensor_type == "voltage":
        digits = 7
    elif not (function.endswith("RTD") and sensor_type.startswith("pt100")):
        return [math.nan] * len(sensed)
    if digits == 3 and settings.unit != "C":
        sensed = [value * 1.8 + 32 if settings.unit == "F" else value + 273.15 for value in sensed]
    scale = 10.0**digits
    return [(value * scale + 0.5) // 1 / scale for value in sensed]


def open_reading(settings: ChannelSettings, chance: random.Random) -> float:
    """Unless it is checked, an open thermocouple wanders, at times through believable values."""
    if settings.function == "VOLT":
        return round(chance.gauss(0, 0.05), 7)
    if settings.function not in THERMOCOUPLE_TYPES or settings.checks_open:
        return OVERLOAD
    return chance.choice([-OVERLOAD, round(chance.uniform(-200, 1370), 3), round(chance.uniform(15, 70), 3)])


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
