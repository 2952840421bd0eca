"""What was measured, and with what: the part of a calibration that no fit changes."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, Strict

Array = NDArray[np.float64]
# Strict, so that neither `true` nor "1,5" passes for a number.
Number = Annotated[float, Strict()]
Spread = Annotated[Number, Field(ge=0)]
Direction = Literal["up", "down"]


class Value(BaseModel):
    """One object of the JSON record. Its fields are the file's keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def changed(self, **values: Any) -> Self:
        return self.model_validate(dict(self) | values)


class SensorIdentity(Value):
    """Which probe was calibrated, and on which input. What is unknown is empty."""

    name: Annotated[str, Field(min_length=1)]
    serial: str = ""
    type: str = ""
    channel: int | str | None = None


class ReferenceThermometer(Value):
    """The thermometer that the sensors were compared with."""

    kind: Literal["pt100", "bath", "typed", "file"] = "file"
    serial: str = ""
    certificate: str = ""
    uncertainty_k: Spread | None = None  # expanded, as its certificate states it
    coverage_factor: Annotated[Number, Field(gt=0)] = 2.0
    resolution_k: Spread = 0.0
    coefficients: tuple[Number, Number, Number, Number] | None = None  # a Pt100's R0, A, B and C


class Conditions(Value):
    """The bench on which the points were taken."""

    bench: str = ""  # the setup's name
    reference: ReferenceThermometer = Field(default_factory=ReferenceThermometer)
    daq: str = ""
    bath: str = ""
    fluid: str = ""
    uniformity_k: Spread | None = None  # the largest difference between a sensor's place and the reference's
    simulated: bool = False


class Reading(Value):
    """One thermometer's average over a capture."""

    mean_c: Number
    sd_k: Spread = 0.0  # of single scans
    count: Annotated[int, Field(ge=1)] = 1
    step_k: Spread = 0.0  # the smallest change seen between its readings
    left_out: str = ""  # why it is not fitted

    @property
    def sd_of_mean_k(self) -> float:
        return float(self.sd_k / self.count**0.5)


class Point(Value):
    """The reference and the sensors at one temperature. A sensor that gave no value has no reading."""

    reference: Reading
    readings: dict[str, Reading]
    setpoint_c: Number | None = None
    direction: Direction | None = None
    time: AwareDatetime | None = None
    stability_k: Spread | None = None  # standard deviation of the bath during the capture
    stable: bool = True  # false if it was captured before the stability test was met
    left_out: str = ""  # why it is not fitted

    def usable(self, name: str) -> Reading | None:
        reading = self.readings.get(name)
        return None if self.left_out or reading is None or reading.left_out else reading


class Skipped(Value):
    """A set-point at which nothing was captured."""

    setpoint_c: Number
    reason: str


def name_key(name: str) -> str:
    """What two names or serial numbers must share to be the same."""
    return " ".join(name.split()).casefold()
