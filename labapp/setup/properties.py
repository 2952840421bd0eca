"""How k(T) and cp(T) are fitted, and how well the bench's own quantities are known."""

from typing import Literal

from pydantic import Field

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
