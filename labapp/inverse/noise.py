"""Measuring a sensor's noise, and the level that it starts at."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labapp.arrays import Array

# The model is not trusted below this, however clean the data.
LEAST_NOISE_K = 1e-3
TYPICAL_NOISE_K = 0.03


def noise_k(time_s: Array, celsius: Array) -> float:
    """From the quiet start if that shows slow noise; otherwise from the scatter of the whole record."""
    known = np.isfinite(celsius)
    time_s, celsius = time_s[known], celsius[known]
    if len(celsius) < 6:
        return TYPICAL_NOISE_K
    scatter_k = max(_scatter_k(time_s, celsius), _rounding_k(celsius), LEAST_NOISE_K)
    return float(np.clip(_baseline_k(time_s, celsius, scatter_k), scatter_k, 3 * scatter_k))


def _scatter_k(time_s: Array, celsius: Array) -> float:
    """Third divided differences ignore a smooth trend, at any spacing; the few large ones are corners."""
    times = sliding_window_view(time_s, 4)
    spans = (times[:, :, None] - times[:, None, :]) / np.ptp(times, axis=1)[:, None, None] + np.eye(4)
    weights = 1 / spans.prod(axis=2)
    differences = np.abs((weights * sliding_window_view(celsius, 4)).sum(axis=1)) / np.linalg.norm(
        weights, axis=1
    )
    return float(np.sqrt(np.mean(differences[differences <= 3 * np.quantile(differences, 0.85)] ** 2)))


def _rounding_k(celsius: Array) -> float:
    """A coarse converter repeats itself, and hides an error of a step over √12."""
    changes = np.abs(np.diff(celsius))
    if np.mean(changes == 0) < 0.3 or np.count_nonzero(changes) < 3:
        return 0.0
    return float(changes[changes > 0].min() / np.sqrt(12))


def _baseline_k(time_s: Array, celsius: Array, scatter_k: float) -> float:
    """The deviation before the heating, if it is clearly more than the scatter; else 0."""
    has_left = np.abs(celsius - np.median(celsius[:5])) > 15 * scatter_k
    count = int(has_left.argmax() if has_left.any() else len(celsius)) // 2
    if count < 60:
        return 0.0
    trend = np.polynomial.Polynomial.fit(time_s[:count], celsius[:count], 3)
    deviation_k = float(np.std(celsius[:count] - trend(time_s[:count]), ddof=4))
    return deviation_k if deviation_k > 1.4 * scatter_k else 0.0


def starting_level(celsius: Array, sd_k: float) -> tuple[float, int]:
    """The mean of the first readings for as long as they are level, and how many those were."""
    celsius = celsius[np.isfinite(celsius)]
    count = len(celsius)
    while count >= 3:
        part, steps = celsius[:count], np.arange(count) - (count - 1) / 2
        if abs(part @ steps) < 2.5 * sd_k * np.linalg.norm(steps) and part.std() < 2 * sd_k:
            return float(part.mean()), count
        count = count * 2 // 3
    return (float(celsius[0]), 1) if len(celsius) else (np.nan, 0)
