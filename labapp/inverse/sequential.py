"""The methods that hold one flux over r future steps: moving their window through lost sensors and gaps."""

from collections.abc import Callable
from dataclasses import dataclass
from gettext import gettext as _

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.conduction.model import Model
from labapp.conduction.modes import Modes
from labapp.conduction.stepper import Window
from labapp.inverse.effort import check_windows
from labapp.inverse.future_steps import best_future_steps, check_stable, stable_filters
from labapp.inverse.method_kinds import LiveMethod, Stream
from labapp.inverse.response import Response
from labapp.inverse.row_mapper import GridRows
from labapp.inverse.sfsm_filter import SfsmFilter
from labapp.setup import Setup
from labapp.setup.estimate import MAX_FUTURE_STEPS, EstimateSettings
from labapp.setup.estimator import Setting

# A nonlinear model's band and stability are worked out again every so many kelvin.
_LINEARISED_EVERY_K = 10.0
# With sensors lost, r is raised until the noise is within this factor of what it was.
_MAX_NOISE_GROWTH = 4.0
_HELD_WINDOWS = 10  # for how long a gap keeps the last flux, before it takes none
_GAP_PERTURBATION_W_M2 = 10.0

# From a state, readings and drives: the fluxes and states for every whole window in those readings.
_ClosedForm = Callable[[Array, Array, Array], tuple[Array, Array]]


def perturbation_w_m2(flux_w_m2: float, noise_w_m2: float) -> float:
    """A change of flux that stands clear of round-off, and over which the model is as good as linear."""
    return noise_w_m2 + 0.01 * abs(flux_w_m2)


def future_steps_setting() -> Setting:
    return Setting(
        key="future_steps",
        label=_("Future steps"),
        symbol="r",
        help=_(
            "Each flux value waits for r readings. A larger r gives less noise, but later and blunter values."
        ),
        kind=int,
        maximum=MAX_FUTURE_STEPS,
        default="auto",
    )


@dataclass(frozen=True, kw_only=True)
class SequentialMethod(LiveMethod):
    # From the window, its readings and their weights, the last flux and the flux's noise.
    window_flux: Callable[[Window, Array, Array, float, float], float]
    window_cost: float = 1  # against SFSM's
    closed_form: Callable[[Modes, SfsmFilter], _ClosedForm] | None = None  # for a linear model

    def choose(
        self, settings: EstimateSettings, response: Response, weights: Array, pilot_w_m2: Array
    ) -> dict[str, object]:
        if settings.future_steps == "auto":
            return {"future_steps": best_future_steps(response, weights, pilot_w_m2)}
        check_stable(response, weights, settings.future_steps, pilot_w_m2)
        return {}

    def start(self, setup: Setup, model: Model, state: Array, first_drives: Array, weights: Array) -> Stream:
        return _SequentialStream(self, setup, model, state, first_drives, weights)

    def is_quick(self, settings: EstimateSettings, model: Model) -> bool:
        return bool(self.closed_form) and model.full.is_linear and not settings.full_model

    def check_effort(self, settings: EstimateSettings, time_s: Array) -> None:
        check_windows(settings, time_s, self.window_cost)


@dataclass(frozen=True)
class _WindowPlan:
    """How to estimate with some of the sensors, at some temperature."""

    sfsm: SfsmFilter
    closed_form: _ClosedForm | None


class _SequentialStream:
    def __init__(
        self,
        method: SequentialMethod,
        setup: Setup,
        model: Model,
        state: Array,
        first_drives: Array,
        weights: Array,
    ) -> None:
        settings = setup.estimate
        assert settings.step_s and settings.future_steps != "auto"
        self._model, self._stepper = model, model.stepper(settings.full_model)
        self._step_s, self.future_steps, self._weights = settings.step_s, settings.future_steps, weights
        self._window_flux = method.window_flux
        self._closed_form = method.closed_form if method.is_quick(settings, model) else None
        self._is_linear = self._stepper.system.is_linear
        self._state, self._flux_w_m2 = state, 0.0
        self._read_c, self._drives = np.empty((0, len(weights))), first_drives[None]
        self._plans: dict[tuple[bytes, int], _WindowPlan | None] = {}
        self._blind_rows = self._unsettled_rows = 0
        self._perturbed_state = state  # in a gap: the state, had the flux been a little higher
        self.notices: list[str] = []
        self._level = self._present_level()
        self._usual = SfsmFilter(self._response(), weights, self.future_steps)
        information = self._usual.sensitivities**2
        self._shares = information / np.maximum(information.sum(axis=0), 1e-300)

    @property
    def resolution_s(self) -> float:
        return self._usual.resolution_s

    @property
    def sensor_shares(self) -> Array:
        return self._usual.sensor_shares

    def push(self, read_c: Array, drives: Array) -> GridRows:
        self._read_c = np.concatenate([self._read_c, read_c])
        self._drives = np.concatenate([self._drives, drives])
        readout = self._stepper.system.readout
        parts = [np.empty((0, 2 + readout.table.shape[1]))]
        while len(self._read_c) >= self.future_steps:
            # A sensor counts if it has the greater part of what the window would tell.
            is_present = np.isfinite(self._read_c[: self.future_steps])
            self._level = self._present_level()
            is_alive = ((self._shares * is_present).sum(axis=0) > 0.5) & (self._weights > 0)
            plan = self._plan(is_alive)
            if self._blind_rows and not (is_alive & is_present[0]).any():
                plan = None
            if plan and len(self._read_c) < plan.sfsm.future_steps:
                break
            flux_w_m2, states = self._estimated(plan) if plan else self._blind()
            count = len(flux_w_m2)
            noise_w_m2 = np.full(count, plan.sfsm.noise_w_m2 if plan else np.nan)
            rows = np.column_stack([flux_w_m2, noise_w_m2, states @ readout.table])
            is_unread = np.isnan(self._read_c[:count, self._weights > 0]).all(axis=1)
            rows[is_unread | (np.arange(count) < self._unsettled_rows)] = np.nan
            parts.append(rows)
            self._unsettled_rows = max(self._unsettled_rows - count, 0)
            self._state, self._flux_w_m2 = states[-1], float(flux_w_m2[-1])
            self._read_c, self._drives = self._read_c[count:], self._drives[count:]
        rows = np.concatenate(parts)
        return GridRows(rows[:, :1], rows[:, 1:2], readout.like(rows[:, 2:]))

    def _estimated(self, plan: _WindowPlan) -> tuple[Array, Array]:
        if self._blind_rows:
            self._catch_up(plan.sfsm.weights)
        steps = plan.sfsm.future_steps
        if plan.closed_form:
            is_alive = plan.sfsm.weights > 0
            is_as_planned = (np.isfinite(self._read_c) == is_alive)[:, self._weights > 0].all(axis=1)
            end = len(is_as_planned) if is_as_planned.all() else int(is_as_planned.argmin())
            if end >= steps:
                return plan.closed_form(self._state, self._read_c[:end], self._drives[: end + 1])
        read_c = self._read_c[:steps]
        is_present = np.isfinite(read_c)
        flux_w_m2 = self._window_flux(
            self._stepper.window(self._state, self._step_s, self._drives[: steps + 1]),
            np.where(is_present, read_c, 0.0),
            plan.sfsm.weights * is_present,
            self._flux_w_m2,
            plan.sfsm.noise_w_m2,
        )
        return self._marched(np.array([flux_w_m2]), self._state)

    def _blind(self) -> tuple[Array, Array]:
        """With nothing to go by, the flux is held for a while. What follows is unknown until it settles."""
        is_read = np.isfinite(self._read_c[:, self._weights > 0]).any(axis=1)
        first_read = int(is_read.argmax()) if is_read.any() else len(self._read_c)
        count = max(first_read - self.future_steps, 1)
        is_held = self._blind_rows + np.arange(count) < _HELD_WINDOWS * self.future_steps
        flux_w_m2 = np.where(is_held, self._flux_w_m2, 0.0)
        perturbed = self._perturbed_state if self._blind_rows else self._state
        self._perturbed_state = self._marched(flux_w_m2 + _GAP_PERTURBATION_W_M2, perturbed)[1][-1]
        self._blind_rows += count
        self._unsettled_rows = count + self._usual.settling_steps
        return self._marched(flux_w_m2, self._state)

    def _catch_up(self, weights: Array) -> None:
        """After a gap: add the steady flux through it that brings the model to the first new readings."""
        sensors = self._stepper.system.readout.sensors.T
        ahead_c = sensors @ self._marched(np.array([self._flux_w_m2]), self._state)[1][0]
        shape, misfit_k = self._perturbed_state - self._state, self._read_c[0] - ahead_c
        felt_k = np.isfinite(misfit_k) * (sensors @ shape)
        if self._blind_rows >= self.future_steps:  # otherwise too little of it has arrived to tell
            self._state = self._state + shape * (
                (weights * felt_k) @ np.nan_to_num(misfit_k) / (weights @ felt_k**2)
            )
        self._blind_rows = 0

    def _marched(self, flux_w_m2: Array, state: Array) -> tuple[Array, Array]:
        steps_s, drives = np.full(len(flux_w_m2), self._step_s), self._drives[: len(flux_w_m2) + 1]
        return flux_w_m2, self._stepper.march(state, steps_s, flux_w_m2, drives)

    def _present_level(self) -> int:
        return 0 if self._is_linear else round(float(self._state.mean()) / _LINEARISED_EVERY_K)

    def _response(self) -> Response:
        return Response.of(self._model.modes_at(self._level * _LINEARISED_EVERY_K), self._step_s)

    def _plan(self, is_alive: NDArray[np.bool_]) -> _WindowPlan | None:
        key = (is_alive.tobytes(), self._level)
        if key not in self._plans:
            if len(self._plans) > 256:
                self._plans.clear()
            self._plans[key] = self._new_plan(self._weights * is_alive) if is_alive.any() else None
        return self._plans[key]

    def _new_plan(self, weights: Array) -> _WindowPlan | None:
        has_all = np.array_equal(weights, self._weights)
        max_noise_w_m2 = np.inf if has_all else _MAX_NOISE_GROWTH * self._usual.noise_w_m2
        candidates = stable_filters(self._response(), weights, self.future_steps)
        chosen = next((each for each in candidates if each.noise_w_m2 <= max_noise_w_m2), None)
        if chosen is None:
            return None
        if chosen.future_steps != self.future_steps:
            message = _(
                "r is raised from {usual} to {raised} where the estimate would otherwise be unsteady."
            )
            self.notices.append(message.format(usual=self.future_steps, raised=chosen.future_steps))
        return _WindowPlan(
            chosen, self._closed_form(self._model.modes_at(0.0), chosen) if self._closed_form else None
        )
