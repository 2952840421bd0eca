"""The correction that is added to one sensor's readings."""

from gettext import gettext as _
from typing import Annotated, Self

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from calibration.points import Number, Value

Array = NDArray[np.float64]

MAX_DEGREE = 6
# Kelvin of true temperature per kelvin read. No working thermometer is outside this, of whatever type.
PLAUSIBLE_GAIN = (0.5, 2.0)


class CorrectionCurve(Value):
    """true = reading + Σ coefficients[i] · readingⁱ, in °C, for readings within `readings_c`.

    A polynomial may turn over beyond its points, so there the correction goes on as a straight line with
    the mean slope of the range. The corrected temperature therefore always rises with the reading.
    """

    coefficients: Annotated[tuple[Number, ...], Field(min_length=1, max_length=MAX_DEGREE + 1)]
    readings_c: tuple[Number, Number]

    @model_validator(mode="after")
    def _is_plausible(self) -> Self:
        low_c, high_c = self.readings_c
        if low_c > high_c:
            raise ValueError(_("The range must run upwards."))
        if not has_plausible_gain(self.coefficients, self.readings_c):
            raise ValueError(_("No working thermometer needs a correction as steep as this."))
        return self

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def mean_slope(self) -> float:
        low_c, high_c = self.readings_c
        if high_c - low_c < 1e-6:
            return float(polyval(low_c, polyder(self.coefficients)))
        return float(polyval(high_c, self.coefficients) - polyval(low_c, self.coefficients)) / (
            high_c - low_c
        )

    @property
    def largest_correction_k(self) -> float:
        return float(max(self.correction_k(np.linspace(*self.readings_c, 101)), key=abs))

    def correction_k(self, reading_c: ArrayLike) -> Array:
        reading_c = np.asarray(reading_c, dtype=float)
        within_c = np.clip(reading_c, *self.readings_c)
        return polyval(within_c, self.coefficients) + self.mean_slope * (reading_c - within_c)

    def corrected_c(self, reading_c: ArrayLike) -> Array:
        return np.asarray(reading_c, dtype=float) + self.correction_k(reading_c)

    def reading_c(self, true_c: ArrayLike) -> Array:
        """What the sensor reads at a true temperature."""
        reading_c = np.asarray(true_c, dtype=float)
        for _step in range(60):  # with a plausible gain, each step leaves at most 0.6 of the error
            reading_c = reading_c - 0.8 * (self.corrected_c(reading_c) - np.asarray(true_c))
        return reading_c


def has_plausible_gain(coefficients: tuple[float, ...], readings_c: tuple[float, float]) -> bool:
    with np.errstate(all="ignore"):
        gain = 1 + polyval(np.linspace(*readings_c, 201), polyder(coefficients))
    return bool(np.all((gain >= PLAUSIBLE_GAIN[0]) & (gain <= PLAUSIBLE_GAIN[1])))
