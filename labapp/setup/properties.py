"""How k(T) and cp(T) are fitted, and how well the bench's own quantities are known."""

from dataclasses import astuple, dataclass
from gettext import gettext as _
from typing import Literal

from pydantic import Field

from labapp.errors import DataError
from labapp.setup.section import Count, Name, NotNegative, Positive, Section

Form = Literal["auto", "constant", "linear", "quadratic"]


class InputUncertainty(Section):
    """Standard uncertainties. The defaults are those of a typical bench."""

    power_percent: NotNegative = 0.5
    area_percent: NotNegative = 1.0
    dimensions_mm: NotNegative = 0.02
    density_percent: NotNegative = 0.3
    position_mm: NotNegative = 0.3
    calibration_percent: NotNegative = 0.5  # of a temperature rise
    lag_s: NotNegative = 0.1  # of the heater and sensors, beyond what the setup describes


@dataclass(frozen=True)
class ModelUncertainty:
    """Standard uncertainties that a report adds for the flux. The defaults suit handbook values."""

    conductivity_percent: float = 3.0
    heat_capacity_percent: float = 2.0  # density times specific heat
    losses_percent: float = 20.0  # convection and radiation

    def __post_init__(self) -> None:
        if not all(0 <= each <= 100 for each in astuple(self)):
            raise DataError(_("An uncertainty must be from 0 to 100 %."))


class PropertySettings(Section):
    method: Literal["whole-record", "sliding-window", "diffusivity"] = "whole-record"
    conductivity: Form = "auto"
    specific_heat: Form = "auto"
    flux_from: Literal["auto", "supply", "transducer"] = "auto"
    density: Positive | None = None  # in place of the material's
    layer: Count = 1  # the one that is fitted, in a layered slab
    fit_convection: bool = False
    fit_contact: bool = False
    fit_position_of: Name | None = None  # a sensor
    position_axis: Literal["x", "y", "z"] = "z"
    window_steps: Count = 50
    uncertainty: InputUncertainty = Field(default_factory=InputUncertainty)


def fit_method_names() -> dict[str, str]:
    return {
        "whole-record": _("Whole record"),
        "sliding-window": _("Sliding window"),
        "diffusivity": _("Diffusivity alone"),
    }
