"""The published method (Antunes, 2023): constant k and cp in a short window, then curves through the points.

It is run twice. A cp that is constant within each window makes k drift by tens of per cent over a run, so the
second sweep gives cp, inside each window, the slope that the first one found.
"""

from dataclasses import replace
from gettext import gettext as _

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from labapp.arrays import Array
from labapp.conduction.laws import PolynomialLaw
from labapp.conduction.model import fast_stepper
from labapp.conduction.system import System
from labapp.errors import DataError, SetupError
from labapp.inverse.properties.least_squares import DIFFERENCE_STEP, NEGLIGIBLE_SDS, jacobian
from labapp.inverse.properties.measurands import fitted_material
from labapp.inverse.properties.problem import FitProblem
from labapp.inverse.properties.result import WindowPoints
from labapp.inverse.properties.runs import HeatingRun
from labapp.progress import Progress, part_of
from labapp.setup import Setup

_MAX_SPAN_K = 5.0
_MIN_STEPS = 5
_STRIDES_PER_WINDOW = 2
_SWEEPS = 2
_MIN_WINDOWS = 6
_FIRST_DAMPING, _MAX_DAMPING = 1e-3, 1e8
_MAX_LOG_STEP, _LOG_BOUNDS = 0.7, np.log([[0.2], [5.0]])  # a factor of 2 in one step, and of 5 in all
_MIN_SENSITIVITY = 30.0  # the norm of p ∂T/∂p over a window, in standard deviations of the noise
_NAMES = ("conductivity", "specific_heat")


def window_estimates(problem: FitProblem, parameters: Array, progress: Progress) -> Array:
    """Rows of temperature, k and cp. `parameters` give the sensors' offsets, and the first window's start."""
    if len(problem.setup.sample.materials) > 1:
        raise SetupError(_("The sliding window needs a sample of one material."))
    if not set(_NAMES) <= {measurand.name for measurand in problem.measurands}:
        raise DataError(_("The whole record does not determine both k and cp, so no window of it can."))
    starts = problem.starts(parameters)
    runs = [
        replace(run, record=replace(run.record, read_c=run.record.read_c - offsets_k))
        for run, offsets_k in zip(problem.runs, problem.offsets_k(parameters), strict=True)
    ]
    setup = problem.setup_at(parameters)
    material, start_c = fitted_material(setup), problem.runs[0].record.state.mean()
    lines = np.array([[polyval(start_c, np.array(getattr(material, name))), 0.0] for name in _NAMES])
    for sweep in range(_SWEEPS):
        rows = []
        for index, run in enumerate(runs):
            done, whole = sweep * len(problem.runs) + index, _SWEEPS * len(problem.runs)
            slider = _Slider(problem.stepper(setup).system, setup, run, starts[index], lines)
            rows += slider.slide(part_of(progress, done / whole, (done + 1) / whole))
        if len(rows) < _MIN_WINDOWS:
            raise DataError(_("The heating is too short for the sliding window; fit the whole record."))
        points = np.array(rows)
        lines[1] = polyfit(points[:, 0], points[:, 2], 1)
    return points


def curve_through(
    celsius: Array, values: Array, degree: int
) -> tuple[np.polynomial.Polynomial, WindowPoints]:
    curve = np.polynomial.Polynomial.fit(celsius, values, degree)
    squares = float(np.sum((values - curve(celsius)) ** 2))
    r_squared = 1 - squares / max(float(np.sum((values - values.mean()) ** 2)), np.finfo(float).tiny)
    return curve, WindowPoints(celsius, values, r_squared, float(np.sqrt(squares / len(values))))


class _Slider:
    """Each window fits a factor on each of two lines, for k and for cp."""

    def __init__(self, system: System, setup: Setup, run: HeatingRun, start: Array, lines: Array) -> None:
        self._system, self._run, self._lines = system, run, lines
        material = fitted_material(setup)
        self._density, self._max_steps = material.density or 0.0, setup.properties.window_steps
        self._state, self._rows = start, slice(0)

    def slide(self, progress: Progress) -> list[list[float]]:
        record, logs, start, points = self._run.record, np.zeros(2), 0, []
        while start + _MIN_STEPS <= len(record):
            progress(start / len(record))
            rows = self._rows = self._window(start)
            if self._is_informative(logs):
                logs = self._fitted(logs)
                celsius = record.read_c[rows][record.weights[rows] > 0].mean()
                points.append([celsius, *(self._lines @ [1.0, celsius] * np.exp(logs))])
            stride = max((rows.stop - start) // _STRIDES_PER_WINDOW, 1)
            self._state, start = self._states(logs)[stride - 1], start + stride
        return points

    def _is_informative(self, logs: Array) -> bool:
        """Not without heating, nor before the sensor has felt it."""
        if not self._run.flux_w_m2[self._rows].all():
            return False
        change = self._residuals(logs + DIFFERENCE_STEP) - self._residuals(logs)
        return bool(np.linalg.norm(change) / DIFFERENCE_STEP > _MIN_SENSITIVITY)

    def _fitted(self, logs: Array) -> Array:
        """Levenberg–Marquardt as published. It stops at the noise level, so its steps shape its result."""
        residuals, damping = self._residuals(logs), _FIRST_DAMPING
        while (chi_square := residuals @ residuals) > np.count_nonzero(self._run.record.weights[self._rows]):
            sensitivities = jacobian(self._residuals, logs, residuals, _LOG_BOUNDS)
            normal, descent = sensitivities.T @ sensitivities, -sensitivities.T @ residuals
            if descent @ np.linalg.lstsq(normal, descent)[0] < NEGLIGIBLE_SDS**2 * chi_square / len(
                residuals
            ):
                break
            while residuals @ residuals >= chi_square:
                if damping > _MAX_DAMPING:
                    return logs
                step = np.linalg.solve(normal + damping * np.diag(normal.diagonal()), descent)
                tried = np.clip(logs + step.clip(-_MAX_LOG_STEP, _MAX_LOG_STEP), *_LOG_BOUNDS)
                residuals, damping = self._residuals(tried), damping * 10
            logs, damping = tried, damping / 100
        return logs

    def _window(self, start: int) -> slice:
        record = self._run.record
        rows = slice(start, min(start + self._max_steps, len(record)))
        read_c = np.where(record.weights[rows] > 0, record.read_c[rows], np.nan)
        spans_k = np.nan_to_num(np.fmax.accumulate(read_c) - np.fmin.accumulate(read_c)).max(axis=1)
        return slice(start, start + max(int(np.count_nonzero(spans_k <= _MAX_SPAN_K)), _MIN_STEPS))

    def _states(self, logs: Array) -> Array:
        conductivity, specific_heat = self._lines * np.exp(logs)[:, None]
        system, record, rows = self._system, self._run.record, self._rows
        capacities = (
            replace(system.capacities[0], law=PolynomialLaw(specific_heat * self._density)),
            *system.capacities[1:],
        )
        conductances = (
            replace(system.conductances[0], law=PolynomialLaw(conductivity)),
            *system.conductances[1:],
        )
        stepper = fast_stepper(replace(system, capacities=capacities, conductances=conductances))
        steps_s, drives = (
            np.full(rows.stop - rows.start, record.step_s),
            record.drives[rows.start : rows.stop + 1],
        )
        return stepper.march(self._state, steps_s, self._run.flux_w_m2[rows], drives)

    def _residuals(self, logs: Array) -> Array:
        record = self._run.record
        model_c = self._states(logs) @ self._system.readout.sensors
        return (np.sqrt(record.weights[self._rows]) * (model_c - record.read_c[self._rows])).ravel()
