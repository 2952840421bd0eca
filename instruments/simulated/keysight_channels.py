"""The channel settings of a simulated Keysight logger, and what they do to a reading."""

import math
import random
import re
from dataclasses import dataclass

from instruments.conversions import pt100_ohm, thermocouple_c, thermocouple_mv
from instruments.daq import THERMOCOUPLE_TYPES
from instruments.simulated.scpi import Refusal

OVERLOAD = 9.9e37
_RELAY_S = 0.007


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


@dataclass(frozen=True)
class Terminals:
    """What is really wired to a channel, and the junction temperatures that bear on it."""

    sensor_type: str
    junction_c: float
    block_c: float
    external_c: float  # NaN until a reference channel is in the scan

    def measure(self, sensed: list[float], settings: ChannelSettings, chance: random.Random) -> list[float]:
        is_pt100 = self.sensor_type.startswith("pt100")
        if settings.function in THERMOCOUPLE_TYPES and self.sensor_type in THERMOCOUPLE_TYPES:
            values, digits = self._thermocouple(sensed, settings), 3
        elif settings.function.endswith("RTD") and is_pt100:
            values, digits = sensed, 3
        elif settings.function.endswith("RES") and is_pt100:
            values, digits = [pt100_ohm(value) for value in sensed], 4
        elif settings.function == "VOLT" and self.sensor_type == "voltage":
            values, digits = sensed, 7
        else:
            values, digits = [math.nan] * len(sensed), 3
        if digits == 3 and settings.unit != "C":
            values = [value * 1.8 + 32 if settings.unit == "F" else value + 273.15 for value in values]
        scale = 10.0**digits
        return [
            (value * scale + 0.5) // 1 / scale if value == value else _open(settings, chance)
            for value in values
        ]

    def _thermocouple(self, sensed: list[float], settings: ChannelSettings) -> list[float]:
        assumed_c = {"FIX": settings.junction_c, "INT": self.block_c, "EXT": self.external_c}[
            settings.junction
        ]
        if (settings.function, assumed_c) == (self.sensor_type, self.junction_c):
            return sensed
        emfs_mv = (thermocouple_mv(self.sensor_type, value, self.junction_c) for value in sensed)
        return [thermocouple_c(settings.function, emf_mv, assumed_c) for emf_mv in emfs_mv]


def _open(settings: ChannelSettings, chance: random.Random) -> float:
    """Unless it is checked, an open thermocouple wanders, at times through believable values."""
    if settings.function == "VOLT":
        return round(chance.gauss(0, 0.05), 7)
    if settings.function not in THERMOCOUPLE_TYPES or settings.checks_open:
        return OVERLOAD
    return chance.choice([-OVERLOAD, round(chance.uniform(-200, 1370), 3), round(chance.uniform(15, 70), 3)])
