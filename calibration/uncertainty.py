"""The uncertainty budget, after the GUM (JCGM 100)."""

from collections.abc import Sequence
from math import hypot, sqrt

import numpy as np

from calibration.points import Conditions, Point
from calibration.record import COVERAGE_FACTOR, CalibrationBudget
from calibration.regression import Regression

_TAIL = 0.02275  # of a normal distribution, beyond two standard deviations


def repeatability_k(points: Sequence[Point], name: str) -> float:
    """The standard deviation of a captured difference from the reference, pooled over the points."""
    spreads_k = [hypot(point.readings[name].sd_of_mean_k, point.reference.sd_of_mean_k) for point in points]
    return float(np.sqrt(np.mean(np.square(spreads_k))))


def resolution_k(conditions: Conditions, points: Sequence[Point], name: str) -> float:
    """Rounding in the sensor's reading and in the reference's, each rectangular over one step."""
    seen_k = min(filter(None, (point.readings[name].step_k for point in points)), default=0.0)
    return hypot(seen_k, conditions.reference.resolution_k) / sqrt(12)


def budget(
    conditions: Conditions,
    points: Sequence[Point],
    name: str,
    fit: Regression,
    degrees_tried: int,
) -> CalibrationBudget:
    """`points` are those that were fitted. Every sensitivity coefficient is 1."""
    reference, repeat_k = conditions.reference, repeatability_k(points, name)
    # The best of several degrees has flattering residuals. Unless the captures' own scatter backs them up,
    # the risk is shared among the degrees that could have been too high (Bonferroni).
    tail = _TAIL if repeat_k else _TAIL / max(1, degrees_tried - 1)
    readings_c = [point.readings[name].mean_c for point in points]
    return CalibrationBudget(
        reference_k=(reference.uncertainty_k or 0.0) / reference.coverage_factor,
        stability_k=max(point.stability_k or 0.0 for point in points),
        uniformity_k=(conditions.uniformity_k or 0.0) / sqrt(3),
        resolution_k=resolution_k(conditions, points, name),
        repeatability_k=repeat_k,
        fit_k=_fit_k(fit, (min(readings_c), max(readings_c)), repeat_k, tail),
    )


def _fit_k(fit: Regression, readings_c: tuple[float, float], repeat_k: float, tail: float) -> float:
    """The curve's standard deviation where it is largest, or else the scatter that noise does not explain.

    A few residuals give a poor estimate of it, so Student's factor enlarges it until k = 2 covers 95 %.
    """
    from scipy.special import stdtrit

    if fit.freedom < 1:
        return 0.0
    student = stdtrit(fit.freedom, 1 - tail) / COVERAGE_FACTOR
    leverage = fit.leverage(np.linspace(*readings_c, 101)).max()
    unexplained_k = sqrt(max(0.0, fit.scatter_k**2 - repeat_k**2))
    return float(max(fit.scatter_k * student * sqrt(leverage), unexplained_k))
