"""Reading the bath: platinum thermometers after IEC 60751, and drift and scatter over a window of time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.points import Array

RANGE_C = (-200.0, 850.0)
MIN_SCANS = 5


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


@dataclass(frozen=True)
class Trend:
    """A straight line through one thermometer's readings. NaN if there are too few."""

    mean_c: float = np.nan
    drift_k_per_min: float = np.nan
    drift_sd_k_per_min: float = np.nan  # how much of the drift its noise could explain
    scatter_k: float = np.nan  # standard deviation about the line

    def drifts(self, limit_k_per_min: float) -> bool:
        """Whether it passes the limit by more than its own noise accounts for."""
        return abs(self.drift_k_per_min) > limit_k_per_min + 2 * self.drift_sd_k_per_min


def trend(time_s: Array, values_c: Array) -> Trend:
    read = np.isfinite(values_c)
    if read.sum() < MIN_SCANS or np.ptp(time_s[read]) == 0:
        return Trend()
    minutes = (time_s[read] - time_s[read].mean()) / 60
    mean_c = values_c[read].mean()
    drift = minutes @ (values_c[read] - mean_c) / (minutes @ minutes)
    scatter_k = np.std(values_c[read] - drift * minutes, ddof=2)
    return Trend(float(mean_c), float(drift), float(scatter_k / np.sqrt(minutes @ minutes)), float(scatter_k))


def wander_k(values_c: Array) -> float:
    """The bath's own standard deviation: the readings', less the noise seen between successive ones."""
    values_c = values_c[np.isfinite(values_c)]
    if len(values_c) < MIN_SCANS:
        return 0.0
    return float(np.sqrt(max(0.0, values_c.var(ddof=1) - np.mean(np.diff(values_c) ** 2) / 2)))
