"""Is the bath steady? Drift and scatter over a window of time."""

from dataclasses import dataclass

import numpy as np

from calibration.curve import Array

MIN_SCANS = 5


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
