"""How the flux is estimated. Whatever is left out is chosen from the data."""

from gettext import gettext as _
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, model_validator

from labapp.setup.estimator import Estimator, Registry, Setting
from labapp.setup.problems import InvalidSetup, suggestion, validated
from labapp.setup.section import Celsius, KeyProblem, Name, NoiseK, Number, Positive, Section

ESTIMATORS = Registry(
    {
        "sfsm": "labapp.inverse.estimators.sfsm",
        "golden-section": "labapp.inverse.estimators.golden_section",
        "conjugate-gradient": "labapp.inverse.estimators.conjugate_gradient",
        "tikhonov": "labapp.inverse.estimators.tikhonov",
        "total-variation": "labapp.inverse.estimators.total_variation",
        "levenberg-marquardt": "labapp.inverse.estimators.levenberg_marquardt",
        "grid-search": "labapp.inverse.estimators.grid_search",
    }
)
DEFAULT_METHOD = "sfsm"  # also shown during a run, in place of a method that cannot run live
MAX_FUTURE_STEPS = 5000


def method_settings() -> dict[str, Setting]:
    """Those of all methods, by key. Methods that share a key give it the same kind and bounds."""
    return {each.key: each for estimator in ESTIMATORS.values() for each in estimator.settings}


def _checked_method(value: Any) -> Any:
    if isinstance(value, str) and value in ESTIMATORS:
        return value
    message = _("It must be {expected}, not {value}.")
    raise ValueError(message.format(expected=", ".join(map(repr, ESTIMATORS)), value=repr(value)[:40]))


def _checked_future_steps(value: Any) -> Any:
    if value == "auto" or (type(value) is int and 1 <= value <= MAX_FUTURE_STEPS):
        return value
    message = _('It must be "auto" or a whole number from 1 to {most}, not {value}.')
    raise ValueError(message.format(most=MAX_FUTURE_STEPS, value=value))


class EstimateSettings(Section):
    """The fields serve every run. The other keys are the methods' own, and read as attributes too.

    One method's key may stay while another method is in use. Only such a key makes the methods load.
    """

    model_config = ConfigDict(extra="allow")

    method: Annotated[str, BeforeValidator(_checked_method)] = DEFAULT_METHOD
    future_steps: Annotated[int | Literal["auto"], BeforeValidator(_checked_future_steps)] = "auto"
    noise_k: NoiseK | None = None  # for all sensors, whatever they state
    step_s: Positive | None = None
    sensors: tuple[Name, ...] = ()  # empty means all
    span_s: tuple[Number, Number] | None = None
    full_model: bool = False
    range_c: tuple[Celsius, Celsius] | None = None  # that the reduced model is built and checked for

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.method]

    if not TYPE_CHECKING:  # or a misspelt field would pass for a method's key

        def __getattr__(self, key: str) -> Any:
            if key[0] != "_" and key not in self.model_extra and (setting := method_settings().get(key)):
                return setting.default
            return super().__getattr__(key)

    @model_validator(mode="before")
    @classmethod
    def _check_methods_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.keys() <= cls.model_fields.keys():
            return given
        settings, checked = method_settings(), {}
        for key, value in given.items():
            if key in cls.model_fields:
                checked[key] = value
            elif key not in settings:
                hint = suggestion(key, dict.fromkeys([*cls.model_fields, *settings]))
                raise KeyProblem(key, _("This key is unknown.") + " " + hint)
            elif value != settings[key].default:
                try:
                    checked[key] = getattr(validated(settings[key].table, {key: value}), key)
                except InvalidSetup as refusal:
                    raise KeyProblem(key, refusal.problems[0].message) from None
        return checked

    @model_validator(mode="after")
    def _ranges_run_upwards(self) -> Self:
        for key, ends in (("span_s", self.span_s), ("range_c", self.range_c)):
            if ends and ends[0] >= ends[1]:
                raise KeyProblem(key, _("The lower end must come first."))
        return self
