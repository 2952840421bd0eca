"""How the flux is estimated. Whatever is left out is chosen from the data."""

from gettext import gettext as _
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, model_validator

from labapp.setup.section import Celsius, Count, KeyProblem, Name, Number, Positive, Section

Method = Literal[
    "sfsm",
    "golden-section",
    "conjugate-gradient",
    "tikhonov",
    "total-variation",
    "levenberg-marquardt",
    "grid-search",
]
METHODS: tuple[Method, ...] = get_args(Method)
SEQUENTIAL_METHODS: tuple[Method, ...] = ("sfsm", "golden-section")
MAX_FUTURE_STEPS = 5000


def _checked_future_steps(value: Any) -> Any:
    if value == "auto" or (type(value) is int and 1 <= value <= MAX_FUTURE_STEPS):
        return value
    message = _('It must be "auto" or a whole number from 1 to {most}, not {value}.')
    raise ValueError(message.format(most=MAX_FUTURE_STEPS, value=value))


class EstimateSettings(Section):
    method: Method = "sfsm"
    future_steps: Annotated[int | Literal["auto"], BeforeValidator(_checked_future_steps)] = "auto"
    noise_k: Positive | None = None  # for all sensors, whatever they state
    step_s: Positive | None = None
    weight: Positive | None = None  # tikhonov, total-variation
    iterations: Count | None = None  # conjugate-gradient
    knots: Count | tuple[Number, ...] | None = None  # levenberg-marquardt: how many, or their times in s
    shape: Literal["auto", "constant", "exponential"] = "auto"  # grid-search
    sensors: tuple[Name, ...] = ()  # empty means all
    span_s: tuple[Number, Number] | None = None
    full_model: bool = False
    range_c: tuple[Celsius, Celsius] | None = None  # that the reduced model is built and checked for

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        for key, ends in (("span_s", self.span_s), ("range_c", self.range_c)):
            if ends and ends[0] >= ends[1]:
                raise KeyProblem(key, _("The lower end must come first."))
        return self
