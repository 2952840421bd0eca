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
from labapp.inverse.properties.marquardt import minimise
from labapp.inverse.properties.measurands import fitted_material
from labapp.inverse.properties.problem import DIFFERENCE_STEP, FitProblem
from labapp.inverse.properties.result import WindowPoints
from labapp.inverse.properties.runs import HeatingRun
from labapp.progress import Progress, part_of
from labapp.setup import Setup

_WIDEST_K = 5.0
_MIN_STEPS = 5
_STRIDES_PER_WINDOW = 2
_SWEEPS = 2
_NAMES = ("conductivity", "specific_heat")


def window_estimates(problem: FitProblem, parameters: Array, progress: Progress) -> Array:
    """Rows of temperature, k and cp. `parameters` give the sensors' offsets, and the first window's start."""
    if len(problem.setup.sample.layers) > 1:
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
        if len(rows) < 6:
            raise DataError(_("The heating is too short for the sliding window; fit the whole record."))
        points = np.array(rows)
        lines[1] = polyfit(points[:, 0], points[:, 2], 1)
    return points


def curve_through(
    celsius: Array, values: Array, degree: int
) -> tuple[np.polynomial.Polynomial, WindowPoints]:
    curve = np.polynomial.Polynomial.fit(celsius, values, degree)
    squares = float(np.sum((values - curve(celsius)) ** 2))
    r_squared = 1 - squares / max(float(np.sum((values - values.mean()) ** 2)), 1e-300)
    return curve, WindowPoints(celsius, values, r_squared, float(np.sqrt(squares / len(values))))


class _Slider:
    """Each window fits a factor on each of two lines, for k and for cp."""

    def __init__(self, system: System, setup: Setup, run: HeatingRun, start: Array, lines: Array) -> None:
        self._system, self._run, self._lines = system, run, lines
        material = fitted_material(setup)
        self._density, self._most_steps = material.density or 0.0, setup.properties.window_steps
        self._state, self._rows = start, slice(0)

    def slide(self, progress: Progress) -> list[list[float]]:
        record, logs, start, points = self._run.record, np.zeros(2), 0, []
        bounds = np.log([[0.2, 0.2], [5.0, 5.0]])
        while start + _MIN_STEPS <= len(record):
            progress(start / len(record))
            rows = self._rows = self._window(start)
            is_read = record.weights[rows] > 0
            # Without heating, or before the sensor has felt it, a window holds nothing to estimate from.
            is_telling = (
                self._run.flux_w_m2[rows].all()
                and np.linalg.norm(self._misfit(logs + 0.1) - self._misfit(logs)) > 3
            )
            if is_telling:
                logs = minimise(self._misfit, self._jacobian, logs, bounds, enough=float(is_read.sum()))
                celsius = record.read_c[rows][is_read].mean()
                points.append([celsius, *(self._lines @ [1.0, celsius] * np.exp(logs))])
            stride = max((rows.stop - start) // _STRIDES_PER_WINDOW, 1)
            self._state, start = self._states(logs)[stride - 1], start + stride
        return points

    def _window(self, start: int) -> slice:
        record = self._run.record
        rows = slice(start, min(start + self._most_steps, len(record)))
        read_c = np.where(record.weights[rows] > 0, record.read_c[rows], np.nan)
        spans_k = np.nan_to_num(np.fmax.accumulate(read_c) - np.fmin.accumulate(read_c)).max(axis=1)
        return slice(start, start + max(int(np.count_nonzero(spans_k <= _WIDEST_K)), _MIN_STEPS))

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
        stepper = fast_stepper(
            replace(system, capacities=capacities, conductances=conductances), tolerance_k=1e-7
        )
        steps_s, drives = (
            np.full(rows.stop - rows.start, record.step_s),
            record.drives[rows.start : rows.stop + 1],
        )
        return stepper.march(self._state, steps_s, self._run.flux_w_m2[rows], drives)

    def _misfit(self, logs: Array) -> Array:
        record = self._run.record
        model_c = self._states(logs) @ self._system.readout.sensors
        return (np.sqrt(record.weights[self._rows]) * (model_c - record.read_c[self._rows])).ravel()

    def _jacobian(self, logs: Array, misfit: Array) -> Array:
        return np.column_stack(
            [(self._misfit(logs + row) - misfit) / DIFFERENCE_STEP for row in DIFFERENCE_STEP * np.eye(2)]
        )
