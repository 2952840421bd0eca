"""The calibration record: the points, and what was fitted to them."""

import datetime
from gettext import gettext as _
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from calibration.curve import CorrectionCurve
from calibration.json_files import parse_json, read_text, to_json, write_text
from calibration.points import Conditions, Number, Point, SensorIdentity, Skipped, Spread, Value, name_key

RECORD_FORMAT = "labapp-calibration"
COVERAGE_FACTOR = 2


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


class Calibration(Value):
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

    def to_json(self) -> str:
        return to_json(self)

    @classmethod
    def from_json(cls, text: str, source: str = "calibration") -> Self:
        """`source` names the text in messages."""
        return parse_json(cls, RECORD_FORMAT, text, source)

    def save(self, path: str | Path) -> None:
        write_text(Path(path), self.to_json())


def load_calibration(path: str | Path) -> Calibration:
    """Read a calibration record."""
    return Calibration.from_json(read_text(Path(path)), Path(path).name)
