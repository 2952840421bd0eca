"""What only a run needs: instruments, the heating programme and its limits."""

from gettext import gettext as _
from typing import Annotated, Literal, Self

from pydantic import Field, Strict, model_validator

from labapp.setup.section import Celsius, Count, KeyProblem, Name, NotNegative, Number, Positive, Section
from labapp.setup.sensor_error import SimulatedError


class DaqSettings(Section):
    driver: Name
    address: str = ""
    interval_s: Annotated[Number, Field(ge=0.001, le=3600)] = 1.0
    baud: Count | None = None
    timeout_s: Annotated[Number, Field(gt=0, le=60)] = 2.0
    nplc: Positive = 1.0
    mains_hz: Literal[50, 60] = 60
    reference_junction: Literal["internal", "external"] | Number = "internal"  # a number is fixed, in °C


class SupplySettings(Section):
    driver: Name
    address: str = ""
    baud: Count | None = None
    timeout_s: Annotated[Number, Field(gt=0, le=5)] = 1.0
    output: Count = 1


class ProgrammeStep(Section):
    """Holds one level, or ramps to it from the level before. With no level the heater is off."""

    duration_s: Positive
    flux_w_m2: NotNegative | None = None
    power_w: NotNegative | None = None
    voltage_v: NotNegative | None = None
    ramp: bool = False

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        given = [key for key in ("flux_w_m2", "power_w", "voltage_v") if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyProblem(given[1], _("Give only one of {keys}.").format(keys=", ".join(given)))
        return self


class Limits(Section):
    """What trips the heater. Those left out are worked out from the programme and the model."""

    temperature_c: Celsius = 150.0
    trust_sensors: Annotated[bool, Strict()] = False  # the model then does not hold that limit
    rise_k_s: Positive | None = None
    jump_k: Positive | None = None  # from one scan to the next
    voltage_v: Positive | None = None
    current_a: Positive | None = None
    power_w: Positive | None = None
    heating_s: Positive | None = None  # without a break
    stale_s: Positive | None = None  # without a scan
    response_k: Positive = 2.0  # the predicted rise at which a sensor must have begun to follow
    response_lag_s: Positive = 10.0  # allowed for the heater and the sensor together
    resistance_tolerance: Positive = 0.25  # as a share of the nominal resistance


class SimulationSettings(Section):
    ambient_c: Celsius = 22.0
    noise_k: NotNegative = 0.022
    heater_lag_s: NotNegative = 0.3  # a heater with a body has a lag of its own instead
    seed: Annotated[int, Strict(), Field(ge=0)] = 0
    sensor_error: tuple[SimulatedError, ...] = ()
