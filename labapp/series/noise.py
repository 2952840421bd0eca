"""Measuring a sensor's noise, and the level that it starts at."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labapp.arrays import Array

# The model is not trusted below this, however clean the data.
MIN_NOISE_K = 1e-3
TYPICAL_NOISE_K = 0.03
# Little of a change in the flux that lasts less than this share of L²/α reaches a sensor.
QUICKEST_HEAT = 0.2

_FIRST_ROWS = 24
_FEW_ROWS = 60
_MIN_MEANS = 20
# From one length of mean to twice it, a random walk's level doubles; a smooth signal's grows elevenfold.
_MAX_NOISE_GROWTH = 2.3
_MAX_WANDER = 20.0  # times the scatter


def noise_k(time_s: Array, celsius: Array, delay_s: float = 0.0) -> float:
    """The white noise that would disturb an estimate as much as this sensor's does.

    `delay_s` is L²/α from the heater. What wanders much faster than that is taken for noise, not for heat.
    """
    known = np.isfinite(celsius)
    time_s, celsius = time_s[known], celsius[known]
    if len(celsius) < 6 or not np.ptp(celsius):  # a reading that never moves is coarse or stuck, not exact
        return TYPICAL_NOISE_K
    scatter_k = max(_quick_noise_k(time_s, celsius), _rounding_k(celsius), MIN_NOISE_K)
    if np.ptp(time_s) < delay_s:
        scatter_k = max(scatter_k, _resting_noise_k(time_s, celsius))
    baseline_k = np.clip(_baseline_k(time_s, celsius, scatter_k), scatter_k, 3 * scatter_k)
    return float(max(baseline_k, _wander_k(time_s, celsius, scatter_k, delay_s)))


def log_uncertainty(rows: int) -> float:
    """The most by which chance moves the logarithm of a noise that was measured on so many rows."""
    return float(3.5 / np.sqrt(rows))


def pooled(noises_k: Array, rows: int) -> Array:
    """A few rows measure noise only to a factor of two, so sensors that may be alike share one figure."""
    is_alike = np.abs(np.log(noises_k / np.median(noises_k))) < log_uncertainty(rows)
    if rows > _FEW_ROWS or not is_alike.any():
        return noises_k
    return np.where(is_alike, np.sqrt(np.mean(noises_k[is_alike] ** 2)), noises_k)


def _quick_noise_k(time_s: Array, celsius: Array) -> float:
    """A flux that swings or switches every few rows adds to the scatter; two other views are free of it."""
    scatter_k = _scatter_k(time_s, celsius)
    if len(celsius) <= _FEW_ROWS:  # differences waste half of the little that these tell
        deviation_k = _deviation_k(time_s, celsius)
        return deviation_k if deviation_k < 2 * scatter_k else scatter_k
    first = slice(_FIRST_ROWS)
    is_fine = np.mean(np.diff(celsius[first]) != 0) > 0.5
    first_k = _scatter_k(time_s[first], celsius[first]) if is_fine else np.inf
    smooth_k = _scatter_k(time_s, celsius, order=6)
    scatter_k = smooth_k if smooth_k < scatter_k / 2 else scatter_k
    return first_k if first_k < scatter_k / 3 else scatter_k


def _scatter_k(time_s: Array, celsius: Array, stride: int = 1, order: int = 3) -> float:
    """Divided differences ignore a smooth trend, at any spacing; the few large ones are corners."""
    times, values = (sliding_window_view(each, order * stride + 1)[:, ::stride] for each in (time_s, celsius))
    thinning = max(stride // 4, 1)
    times, values = times[::thinning], values[::thinning]
    times = (times - times[:, :1]) / (times[:, -1:] - times[:, :1])
    weights = np.ones(times.shape)
    for other, is_same in enumerate(np.eye(order + 1)):
        weights /= times - times[:, [other]] + is_same
    differences = np.abs((weights * values).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    return float(np.sqrt(np.mean(differences[differences <= 3 * np.quantile(differences, 0.85)] ** 2)))


def _wander_k(time_s: Array, celsius: Array, scatter_k: float, delay_s: float) -> float:
    """Filtered noise and hum scatter little from row to row, but do not average out as white noise does.

    So the scatter is measured again on means of 2, 4, 8… readings. Heat makes it leap from each to the next.
    """
    longest = min(QUICKEST_HEAT * delay_s / np.median(np.diff(time_s)), len(time_s) / _MIN_MEANS)
    counts = 2 ** np.arange(1, int(np.log2(max(longest, 1.0))) + 2)
    if len(counts) < 2:
        return 0.0
    time_s, levels_k = time_s - time_s[0], []
    for count in counts.tolist():
        time_s, celsius = ((each[count // 2 :] + each[: -count // 2]) / 2 for each in (time_s, celsius))
        levels_k.append(np.sqrt(count) * _scatter_k(time_s, celsius, count))
    here_k, next_k = np.array(levels_k[:-1]), np.array(levels_k[1:])
    is_coloured = here_k > scatter_k * (1.2 + 2 * np.sqrt(counts[:-1] / len(time_s)))
    is_noise = (next_k < _MAX_NOISE_GROWTH * here_k) & (here_k < _MAX_WANDER * scatter_k)
    return float(here_k[is_coloured & is_noise].max(initial=0.0))


def _rounding_k(celsius: Array) -> float:
    """A coarse converter repeats itself, and hides an error of a step over √12."""
    changes = np.abs(np.diff(celsius))
    if np.mean(changes == 0) < 0.3:
        return 0.0
    return float(changes[changes > 0].min() / np.sqrt(12))


def _baseline_k(time_s: Array, celsius: Array, scatter_k: float) -> float:
    """The deviation before the heating, if it is clearly more than the scatter; else 0."""
    has_left = np.abs(celsius - np.median(celsius[:5])) > 15 * scatter_k
    count = int(has_left.argmax() if has_left.any() else len(celsius)) // 2
    if count < 60:
        return 0.0
    deviation_k = _deviation_k(time_s[:count], celsius[:count])
    return deviation_k if deviation_k > 1.4 * scatter_k else 0.0


def _resting_noise_k(time_s: Array, celsius: Array) -> float:
    """Filtered noise in a record too short for heat to come and go; 0 if it is heat, or not correlated.

    A correlation ρ between neighbours makes means scatter √((1 + ρ) / (1 - ρ)) times as much.
    """
    rest_k = _detrended_k(time_s, celsius)
    deviation_k = float(np.std(rest_k, ddof=4))
    # Heat shows as a trend, or as a first half that is quieter than the whole.
    if np.std(celsius) > min(3 * deviation_k, 1.6 * np.std(celsius[: len(celsius) // 2])):
        return 0.0
    correlation = rest_k[1:] @ rest_k[:-1] / (rest_k @ rest_k)
    if correlation < 2 / np.sqrt(len(rest_k)):
        return 0.0
    return float(deviation_k * np.sqrt((1 + correlation) / (1 - correlation)))


def _deviation_k(time_s: Array, celsius: Array) -> float:
    return float(np.std(_detrended_k(time_s, celsius), ddof=4))


def _detrended_k(time_s: Array, celsius: Array) -> Array:
    return celsius - np.polynomial.Polynomial.fit(time_s, celsius, 3)(time_s)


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
