"""The thermostatic bath in which sensors are calibrated, and how that is done."""

from gettext import gettext as _
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, Strict, model_validator

from labapp.setup.section import Celsius, Count, KeyProblem, Name, NotNegative, Number, Positive, Section

# Well clear of freezing and boiling. Oils differ too much to have a default.
FLUID_RANGES_C = {"water": (5.0, 90.0), "water-glycol": (-20.0, 80.0)}
_ROOM_C = 25.0

ReferenceKind = Literal["pt100", "bath", "typed"]


def fluid_name(fluid: str) -> str:
    """In the reader's language, if labapp knows the fluid."""
    names = {"water": _("water"), "water-glycol": _("water-glycol"), "oil": _("oil")}
    return names.get(fluid.casefold(), fluid)


class ReferenceSettings(Section):
    """The reference thermometer, as its certificate describes it."""

    kind: ReferenceKind | None = None  # otherwise a Pt100 if it has a channel, or else what the bath allows
    channel: int | str | None = None
    wires: Literal[2, 4] = 4
    # The bounds admit any platinum thermometer, but not a slip in an exponent.
    r0_ohm: Annotated[Number, Field(ge=95, le=105)] = 100.0
    a: Annotated[Number, Field(ge=3.8e-3, le=4.0e-3)] = 3.9083e-3
    b: Annotated[Number, Field(ge=-1e-6, le=-2e-7)] = -5.775e-7
    c: Annotated[Number, Field(ge=-1e-10, le=1e-10)] = -4.183e-12
    serial: str = ""
    certificate: str = ""
    uncertainty_k: NotNegative | None = None  # expanded, with its read-out's
    coverage_factor: Positive = 2.0
    resolution_k: NotNegative | None = None


class StabilitySettings(Section):
    window_s: Annotated[Number, Field(ge=10, le=7200)] = 180.0
    drift_k_per_min: Positive = 0.02
    scatter_k: Positive = 0.05
    tolerance_k: Positive = 2.0  # between the bath and its set-point
    capture_s: Annotated[Number, Field(ge=10, le=7200)] = 120.0
    timeout_s: Positive = 7200.0  # for one point

    @model_validator(mode="after")
    def _leaves_time(self) -> Self:
        if self.timeout_s <= self.window_s + self.capture_s:
            raise KeyProblem("timeout_s", _("It must be longer than the window and the capture together."))
        return self


class SimulatedBathSettings(Section):
    lag_s: Annotated[Number, Field(ge=1)] = 90.0
    overshoot: Annotated[Number, Field(ge=0, le=0.9)] = 0.02  # share of a step
    ripple_k: NotNegative = 0.005


class BathSettings(Section):
    driver: Name = "manual"
    address: str = ""
    baud: Count | None = None
    fluid: Name = "water"
    fluid_range_c: tuple[Celsius, Celsius] | None = None
    uniformity_k: NotNegative | None = None
    safe_c: Celsius | None = None  # the set-point that it is left with
    keep_running: bool = False  # at safe_c; otherwise it is stopped
    channels: tuple[Name, ...] = ()  # otherwise every thermometer
    setpoints_c: Annotated[tuple[Celsius, ...], Field(min_length=1, max_length=100)] = (20, 35, 50, 65, 80)
    return_down: bool = False  # then through the same set-points backwards, for hysteresis
    degree: Annotated[int, Strict(), Field(ge=0, le=6)] | Literal["auto"] = "auto"
    largest_error_k: Positive = 15.0  # a sensor further than this from the bath is taken to be out of it
    valid_days: Annotated[Count, Field(le=36500)] = 365
    reference: ReferenceSettings = Field(default_factory=ReferenceSettings)
    stability: StabilitySettings = Field(default_factory=StabilitySettings)
    simulation: SimulatedBathSettings = Field(default_factory=SimulatedBathSettings)

    @property
    def range_c(self) -> tuple[float, float]:
        return self.fluid_range_c or FLUID_RANGES_C[self.fluid.casefold()]

    @property
    def resting_c(self) -> float:
        low_c, high_c = self.range_c
        return min(max(_ROOM_C, low_c), high_c) if self.safe_c is None else self.safe_c

    @property
    def is_hand_set(self) -> bool:
        return self.driver == "manual"

    @property
    def reference_kind(self) -> ReferenceKind:
        usual: ReferenceKind = "typed" if self.is_hand_set else "bath"
        return self.reference.kind or (usual if self.reference.channel is None else "pt100")

    @property
    def schedule(self) -> tuple[tuple[float, Literal["up", "down"]], ...]:
        """Each set-point in turn, with the way it is approached. The first counts as the second does."""
        order = self.setpoints_c + (self.setpoints_c[-2::-1] if self.return_down else ())
        rising = [before < after for before, after in pairwise(order)] or [True]
        ways = zip(order, rising[:1] + rising, strict=False)
        return tuple((float(setpoint_c), "up" if up else "down") for setpoint_c, up in ways)

    def why_out_of_range(self, value_c: float) -> str:
        low_c, high_c = self.range_c
        message = _("{value:g} °C is outside the range of {fluid}, {low:g} to {high:g} °C.")
        reason = message.format(value=value_c, fluid=fluid_name(self.fluid), low=low_c, high=high_c)
        return "" if low_c <= value_c <= high_c else reason

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self._check_fluid()
        self._check_setpoints()
        if self.reference_kind == "bath" and self.is_hand_set:
            raise KeyProblem("reference.kind", _("The probe of a hand-set bath cannot be read; type it in."))
        return self

    def _check_fluid(self) -> None:
        if self.fluid_range_c is None and self.fluid.casefold() not in FLUID_RANGES_C:
            message = _("Give the lowest and highest temperature at which {fluid} may be used.")
            raise KeyProblem("fluid_range_c", message.format(fluid=fluid_name(self.fluid)))
        low_c, high_c = self.range_c
        if low_c >= high_c:
            raise KeyProblem("fluid_range_c", _("The range must run upwards."))
        for key, value_c in [*(("setpoints_c", c) for c in self.setpoints_c), ("safe_c", self.resting_c)]:
            if reason := self.why_out_of_range(value_c):
                raise KeyProblem(key, reason)

    def _check_setpoints(self) -> None:
        schedule = self.schedule
        for index, (setpoint_c, way) in enumerate(schedule[1:], 1):
            if setpoint_c == schedule[index - 1][0] or (setpoint_c, way) in schedule[:index]:
                message = _(
                    "{value:g} °C is a duplicate. List a set-point once going up, and once going down."
                )
                raise KeyProblem("setpoints_c", message.format(value=setpoint_c))
        count = len(set(self.setpoints_c))
        if self.degree != "auto" and count <= self.degree:
            message = _("Degree {degree} needs {needed} different set-points, not {count}.")
            raise KeyProblem(
                "degree", message.format(degree=self.degree, needed=self.degree + 1, count=count)
            )
