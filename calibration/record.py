"""The calibration record: the points, and what was fitted to them."""

import datetime
from gettext import gettext as _
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import ArrayLike
from pydantic import AwareDatetime, Field, model_validator

from calibration.json_files import JsonFile, read_text
from calibration.points import (
    Array,
    Conditions,
    Number,
    Point,
    SensorIdentity,
    Skipped,
    Spread,
    Value,
    name_key,
)

MAX_DEGREE = 6
# Kelvin of true temperature per kelvin read. No working thermometer is outside this, of whatever type.
PLAUSIBLE_GAIN = (0.5, 2.0)
COVERAGE_FACTOR = 2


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


class CalibrationBudget(Value):
    """Standard uncertainties of a corrected mean reading, each the largest over the range."""

    reference_k: Spread = 0.0
    stability_k: Spread = 0.0
    uniformity_k: Spread = 0.0
    resolution_k: Spread = 0.0
    repeatability_k: Spread = 0.0
    fit_k: Spread = 0.0

    @property
    def combined_k(self) -> float:
        return float(sum(term**2 for term in dict(self).values()) ** 0.5)


class ChannelFit(Value):
    """One sensor's result. Points are numbered from 1."""

    sensor: SensorIdentity
    curve: CorrectionCurve
    range_c: tuple[Number, Number]  # of true temperature
    expanded_uncertainty_k: Spread  # k = 2
    budget: CalibrationBudget
    degrees_of_freedom: Annotated[int, Field(ge=0)] = 0
    degree_given: bool = False
    cross_validation_k: tuple[Spread, ...] = ()  # RMS error of each degree from 0; empty if it was given
    hysteresis_k: Spread | None = None
    outliers: tuple[int, ...] = ()


class Failure(Value):
    """A sensor that was measured, but whose points allow no fit."""

    sensor: SensorIdentity
    reason: str


class Calibration(JsonFile):
    format: Literal["labapp-calibration"] = "labapp-calibration"
    version: Literal[1] = 1
    id: str
    replaces: str = ""  # the id of the record that this one revises
    date: AwareDatetime
    expires: datetime.date  # the last day on which it holds
    operator: str = ""
    notes: str = ""
    conditions: Conditions = Field(default_factory=Conditions)
    channels: Annotated[tuple[ChannelFit, ...], Field(min_length=1)]
    failures: tuple[Failure, ...] = ()
    points: tuple[Point, ...]
    skipped: tuple[Skipped, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if len({name_key(sensor.name) for sensor in self.sensors}) < len(self.sensors):
            raise ValueError(_("Two channels have the same name."))
        return self

    @property
    def sensors(self) -> tuple[SensorIdentity, ...]:
        """All that were measured, fitted or not."""
        return tuple(each.sensor for each in self.channels) + tuple(each.sensor for each in self.failures)


def load_calibration(path: str | Path) -> Calibration:
    """Read a calibration record."""
    return Calibration.from_json(read_text(Path(path)), Path(path).name)
