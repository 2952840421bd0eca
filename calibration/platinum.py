"""Platinum resistance thermometers after IEC 60751."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.curve import Array

RANGE_C = (-200.0, 850.0)


@dataclass(frozen=True)
class Platinum:
    """The Callendar–Van Dusen equation, with the standard's coefficients or a certificate's."""

    r0_ohm: float = 100.0
    a: float = 3.9083e-3
    b: float = -5.775e-7
    c: float = -4.183e-12

    def resistance_ohm(self, temperature_c: ArrayLike) -> Array:
        t = np.asarray(temperature_c, dtype=float)
        return self.r0_ohm * (1 + self.a * t + self.b * t**2 + self.c * (t - 100) * np.minimum(t, 0) ** 3)

    def temperature_c(self, resistance_ohm: ArrayLike) -> Array:
        """NaN outside the standard's range, as for an open or shorted probe."""
        ohm = np.asarray(resistance_ohm, dtype=float)
        min_ohm, max_ohm = self.resistance_ohm(RANGE_C)
        ohm = np.where((ohm >= min_ohm) & (ohm <= max_ohm), ohm, np.nan)
        rise = ohm / self.r0_ohm - 1
        t = 2 * rise / (self.a + np.sqrt(self.a**2 + 4 * self.b * rise))
        # That root is exact from 0 °C up. Below, each step gains nearly two digits.
        for _step in range(8):
            t = t - (self.resistance_ohm(t) - ohm) / (self.r0_ohm * (self.a + 2 * self.b * t))
        return t
