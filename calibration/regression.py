"""Least squares for one sensor: the polynomial, its degree and its outliers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyvander
from numpy.typing import NDArray

from calibration.points import Array

# Points closer than this are repeats of one temperature: they show scatter, but not a slope.
SAME_TEMPERATURE_K = 1.0
HIGHEST_CHOSEN_DEGREE = 4
# With a handful of points, a higher degree often predicts a little better by luck alone.
_WORTHWHILE_GAIN = 1.5
_MIN_NOISE_K = 0.001
_FALSE_OUTLIER_RISK = 0.02
_MIN_OUTLIER_K = 0.02


@dataclass(frozen=True)
class Comparison:
    """One sensor's mean readings beside the reference's."""

    reading_c: Array
    reference_c: Array
    noise_k: float = 0.0  # the least scatter that the points can be expected to have

    @property
    def error_k(self) -> Array:
        """What must be added to each reading."""
        return self.reference_c - self.reading_c

    @cached_property
    def levels(self) -> NDArray[np.intp]:
        return temperature_levels(self.reference_c)

    @property
    def level_count(self) -> int:
        return int(self.levels.max()) + 1

    def only(self, which: NDArray[np.bool_]) -> "Comparison":
        return Comparison(self.reading_c[which], self.reference_c[which], self.noise_k)


class Regression:
    """The least-squares polynomial of the error against the reading."""

    def __init__(self, points: Comparison, degree: int) -> None:
        self.degree = degree
        self._middle_c = float(points.reading_c.mean())
        self._scale_k = max(float(np.ptp(points.reading_c)) / 2, 1.0)
        self._inverse = np.linalg.pinv(self._basis(points.reading_c))
        self._scaled = self._inverse @ points.error_k
        self.freedom = len(points.reading_c) - degree - 1
        residuals_k = points.error_k - self.at(points.reading_c)
        self.scatter_k = float(np.sqrt(residuals_k @ residuals_k / self.freedom)) if self.freedom > 0 else 0.0

    def at(self, reading_c: Array) -> Array:
        return self._basis(reading_c) @ self._scaled

    def leverage(self, reading_c: Array) -> Array:
        """The variance of the fitted value, as a multiple of one point's."""
        return np.sum((self._basis(reading_c) @ self._inverse) ** 2, axis=1)

    @property
    def coefficients(self) -> tuple[float, ...]:
        """In powers of the reading in °C."""
        plain = Polynomial(self._scaled)(Polynomial([-self._middle_c, 1]) / self._scale_k).coef
        return tuple(np.pad(plain, (0, self.degree + 1 - len(plain))).tolist())

    def _basis(self, reading_c: Array) -> Array:
        return np.asarray(polyvander((reading_c - self._middle_c) / self._scale_k, self.degree), dtype=float)


def temperature_levels(temperature_c: Array) -> NDArray[np.intp]:
    """Numbers the distinct temperatures from the coldest; repeats share a number."""
    levels = np.zeros(len(temperature_c), dtype=np.intp)
    level, start_c = -1, -np.inf
    for index in np.argsort(temperature_c):
        if temperature_c[index] - start_c >= SAME_TEMPERATURE_K:
            level, start_c = level + 1, temperature_c[index]
        levels[index] = level
    return levels


def cross_validation_k(points: Comparison) -> tuple[float, ...]:
    """For each degree from 0, the RMS error at a temperature that was left out with all its repeats."""
    count, levels = points.level_count, points.levels
    folds = levels % 20  # a long table is left out in interleaved parts, to bound the work
    errors_k = []
    for degree in range(min(count - 2, HIGHEST_CHOSEN_DEGREE) + 1):
        missed_k = [
            points.error_k[out] - Regression(points.only(~out), degree).at(points.reading_c[out])
            for out in (folds == fold for fold in np.unique(folds))
        ]
        errors_k.append(float(np.sqrt(np.mean(np.concatenate(missed_k) ** 2))))
    return tuple(errors_k)


def chosen_degree(points: Comparison, errors_k: tuple[float, ...]) -> int:
    """The lowest degree that predicts nearly as well as the best. Two temperatures give their line."""
    if len(errors_k) < 2:
        return points.level_count - 1
    good_k = _WORTHWHILE_GAIN * max(min(errors_k), points.noise_k, _MIN_NOISE_K)
    return next(degree for degree, error_k in enumerate(errors_k) if error_k <= good_k)


def outliers(points: Comparison, degree: int | None) -> list[int]:
    """Indices of the points that the others contradict, by Student's t with Bonferroni's allowance."""
    kept = np.ones(len(points.reading_c), dtype=bool)
    while (~kept).sum() < min(len(kept) // 4, 10):
        worst = _worst_point(points.only(kept), degree)
        if worst is None:
            break
        kept[np.flatnonzero(kept)[worst]] = False
    return np.flatnonzero(~kept).tolist()


def _worst_point(points: Comparison, degree: int | None) -> int | None:
    from scipy.special import stdtr

    count = len(points.reading_c)
    whole = Regression(points, _degree_for(points, degree))
    residuals_k = np.abs(points.error_k - whole.at(points.reading_c))
    if np.all(residuals_k <= _MIN_OUTLIER_K * (1 - whole.leverage(points.reading_c))):
        return None
    suspects = np.argsort(residuals_k)[-(count if count <= 30 else 3) :]
    chances = {}
    for index in suspects.tolist():
        # A bad point spoils the choice of degree too, so that is made without it.
        others = points.only(np.arange(count) != index)
        fit = Regression(others, _degree_for(others, degree))
        reading_c = points.reading_c[index : index + 1]
        missed_k = abs(points.error_k[index] - fit.at(reading_c)[0])
        # If a higher degree explains all the points about as well, this one only shows the curvature.
        shows_curvature = whole.degree > fit.degree and whole.scatter_k < 3 * max(
            fit.scatter_k, points.noise_k
        )
        if fit.freedom > 0 and missed_k > _MIN_OUTLIER_K and not shows_curvature:
            scatter_k = max(fit.scatter_k, points.noise_k, _MIN_NOISE_K)
            t = missed_k / (scatter_k * np.sqrt(1 + fit.leverage(reading_c)[0]))
            chances[index] = 2 * stdtr(fit.freedom, -t)
    worst = min(chances, key=chances.__getitem__, default=None)
    return worst if worst is not None and chances[worst] * count < _FALSE_OUTLIER_RISK else None


def _degree_for(points: Comparison, given: int | None) -> int:
    if given is None:
        return chosen_degree(points, cross_validation_k(points))
    return min(given, points.level_count - 1)
