"""What only a run needs: instruments, the heating programme and its limits."""

from gettext import gettext as _
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labapp.setup.section import Celsius, Count, KeyProblem, Name, NotNegative, Number, Positive, Section


class DaqSettings(Section):
    driver: Name
    address: str = ""
    interval_s: Annotated[Number, Field(ge=0.001, le=3600)] = 1.0
    baud: Count | None = None
    nplc: Positive = 1.0
    mains_hz: Literal[50, 60] = 60
    reference_junction: Literal["internal", "external"] | Number = "internal"  # a number is fixed, in °C


class SupplySettings(Section):
    driver: Name
    address: str = ""
    baud: Count | None = None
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
    temperature_c: Celsius = 150.0


class SimulationSettings(Section):
    ambient_c: Celsius = 22.0
    noise_k: NotNegative = 0.022
