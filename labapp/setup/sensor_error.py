"""The hidden errors of simulated sensors: the same in a calibration and in every later run."""

import zlib
from collections.abc import Sequence
from typing import Annotated, TypeVar

from pydantic import Field

from labapp.arrays import Array
from labapp.setup.section import Name, Number, Section

Kelvins = TypeVar("Kelvins", float, Array)


class SimulatedError(Section):
    """With x the true rise above the room, it reads room + offset_k + gain · x + curvature_per_k · x²."""

    name: Name
    offset_k: Number = 0.0
    gain: Annotated[Number, Field(gt=0)] = 1.0
    curvature_per_k: Number = 0.0

    def reading_c(self, true_c: Kelvins, ambient_c: float) -> Kelvins:
        rise_k = true_c - ambient_c
        return ambient_c + self.offset_k + self.gain * rise_k + self.curvature_per_k * rise_k**2


def error_of(name: str, listed: Sequence[SimulatedError]) -> SimulatedError:
    """One that is not listed is a good thermocouple: right in the room, and 0.2 to 0.4 % off in its rise."""
    for error in listed:
        if error.name == name:
            return error
    draw = zlib.crc32(name.encode(errors="replace"))
    return SimulatedError(name=name, gain=1 + (-1) ** draw * (0.002 + 0.002 * draw / 2**32))
