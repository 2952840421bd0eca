"""The covariance of fitted parameters, when neighbouring residuals may be correlated.

Correlation is power piled up at low frequencies, which is also where the sensitivities live. So the
residuals' power is measured band by band, and σ² (JᵀJ)⁻¹ becomes (JᵀJ)⁻¹ Jᵀ S J (JᵀJ)⁻¹.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.special import chdtri, stdtrit

from labapp.arrays import Array

_MIN_BAND_FREEDOM = 6.0
_FALSE_ALARM = 0.005


@dataclass(frozen=True)
class Covariance:
    matrix: Array
    freedom: float

    def bonferroni_t(self, count: int) -> float:
        return float(stdtrit(self.freedom, 1 - 0.05 / (2 * max(count, 1))))


def normal_inverse(jacobian: Array) -> Array:
    """(JᵀJ)⁻¹. Unlike a pseudo-inverse, it gives what the data cannot see a vast variance, not none."""
    _left, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    return (directions.T / np.maximum(strengths, 1e-9 * strengths.max() + 1e-30) ** 2) @ directions


def covariance(jacobian: Array, residuals: Array, series_lengths: list[int]) -> Covariance:
    inverse = normal_inverse(jacobian)
    freedom = max(len(residuals) - jacobian.shape[1], 1)
    matrix = np.zeros_like(inverse)
    doubt = np.zeros(len(inverse))  # Welch–Satterthwaite's sum
    for series in np.split(np.column_stack([jacobian, residuals]), np.cumsum(series_lengths)[:-1]):
        spectrum = dct(series, axis=0, norm="ortho")
        influence, powers = spectrum[:, :-1] @ inverse, spectrum[:, -1] ** 2
        # The fit has soaked up part of the residual at each frequency.
        unfitted = np.maximum(1 - np.sum(influence * spectrum[:, :-1], axis=1), 1e-6)
        white = max(powers.sum() / unfitted.sum(), residuals @ residuals / freedom * (len(series) < 30))
        for band in _bands(unfitted):
            power, band_freedom = powers[band].sum() / unfitted[band].sum(), unfitted[band].sum()
            is_coloured = power > white * chdtri(band_freedom, _FALSE_ALARM) / band_freedom
            part = (power if is_coloured else white) * influence[band].T @ influence[band]
            matrix += part
            doubt += part.diagonal() ** 2 / (band_freedom if is_coloured else freedom)
    effective = np.min(matrix.diagonal() ** 2 / np.maximum(doubt, 1e-300))
    return Covariance(matrix, float(np.clip(effective, min(3, freedom), freedom)))


def _bands(unfitted: Array) -> Iterator[slice]:
    """From the lowest frequency up, each wide enough to be measured and no narrower than all before it."""
    totals, start = np.cumsum(unfitted), 0
    while start < len(unfitted):
        so_far = totals[start - 1] if start else 0.0
        end = int(np.searchsorted(totals, so_far + max(_MIN_BAND_FREEDOM, so_far))) + 1
        yield slice(start, end)
        start = end
