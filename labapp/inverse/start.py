"""The sample's temperature field at the first reading."""

from dataclasses import dataclass
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.conduction.model import Model
from labapp.conduction.modes import modes_of
from labapp.conduction.system import System
from labapp.errors import DataError
from labapp.series.noise import starting_level
from labapp.setup import Setup

# Sensors that differ by less are taken to be in a uniform sample: thermocouples differ this much anyway.
_MIN_GRADIENT_K = 0.5
_CLEARLY_BETTER = 25.0  # in a sum of squares over σ²: five deviations


@dataclass(frozen=True)
class Start:
    state: Array  # of the model that the setup asks for, reduced or full
    level_c: float
    warnings: tuple[str, ...]


def starting_state(setup: Setup, model: Model, time_s: Array, first_c: Array, noises_k: Array) -> Start:
    """`first_c` is the first rows of the sensors, NaN for unused ones, and then of the boundary columns."""
    count = len(setup.sensor)
    levels = [starting_level(column, sd_k) for column, sd_k in zip(first_c.T[:count], noises_k, strict=True)]
    levels_c, quiet_rows = np.array(levels).T
    known = np.isfinite(levels_c)
    full_model = setup.estimate.full_model
    size = model.full.size if full_model else model.unchecked.system.size

    if (initial_c := setup.sample.initial_c) is not None:
        off_k = np.abs(levels_c - initial_c)[known] - 5 * noises_k[known]
        message = _(
            "The first readings are {read:.2f} °C, but sample.initial_c is {stated:.2f} °C, so the first "
            "fluxes are false. Remove that key to start from the readings."
        )
        is_off = off_k.size and off_k.min() > 0.1
        warnings = (message.format(read=levels_c[known].mean(), stated=initial_c),) if is_off else ()
        return Start(np.full(size, initial_c), initial_c, warnings)
    if not known.any():
        raise DataError(
            _("No sensor has a reading at the start. Give sample.initial_c, or choose a later span.")
        )

    level_c = float(np.average(levels_c[known], weights=(quiet_rows / noises_k**2)[known]))
    system = model.full if model.basis is None else model.unchecked.system
    columns = dict(zip(setup.boundary_columns, first_c.T[count:], strict=True))
    drives = system.drives(columns, len(first_c), level_c)
    held = [index for index, load in enumerate(system.loads) if load.is_constraint]
    seen_c = np.append(levels_c[known], drives[0, held])

    def of_the_model(field_c: Array) -> Array:
        return model.basis @ field_c if full_model and model.basis is not None else field_c

    weights = np.isfinite(first_c[:, :count]) / noises_k**2
    if not held and (found := _steady_heating(model, time_s, first_c[:, :count], weights, drives, level_c)):
        message = _(
            "The record starts with the heat already flowing. The flux before it was taken as a steady "
            "{flux:.0f} W/m², so the first rows are uncertain."
        )
        return Start(of_the_model(found[0]), level_c, (message.format(flux=found[1]),))
    if np.ptp(seen_c) < _MIN_GRADIENT_K + 5 * noises_k[known].max():
        return Start(np.full(size, level_c), level_c, ())

    system = model.unchecked.system
    held_rows = system.load_matrix[held] / system.load_matrix[held].sum(axis=1, keepdims=True)
    rows = np.vstack([system.readout.sensors.T[known], held_rows])
    field_c, settling_s = _smoothest_field(system, rows, seen_c, float(noises_k[known].max()))
    # Without a held face, a real gradient would have faded while the sensors stood still.
    if not held and quiet_rows[known].min() * np.diff(time_s).mean() > settling_s:
        message = _("The sensors differ by {spread:.2f} K with the sample at rest. Zero or calibrate them.")
        return Start(np.full(size, level_c), level_c, (message.format(spread=np.ptp(seen_c)),))
    message = _("The sample starts {spread:.2f} K from uniform; its field was fitted to the first readings.")
    return Start(of_the_model(field_c), level_c, (message.format(spread=np.ptp(seen_c)),))


def _steady_heating(
    model: Model, time_s: Array, read_c: Array, weights: Array, drives: Array, level_c: float
) -> tuple[Array, float] | None:
    """The field and the flux, if the readings move sooner than heat could bring about in a uniform sample."""
    stepper, modes = model.unchecked, model.modes_at(level_c)
    system, sensors, heater = stepper.system, stepper.system.readout.sensors, modes.heater
    readout, ages_s = modes.readout.sensors, time_s[1:] - time_s[0]
    uniform_c = np.full(system.size, level_c)
    unheated_c = (
        np.vstack([uniform_c, stepper.march(uniform_c, np.diff(time_s), 0 * ages_s, drives)]) @ sensors
    )
    gains, at_rest = modes.gains(ages_s), np.zeros_like(read_c[:1])
    step_k, ramp_k = (
        np.vstack([at_rest, gain * heater @ readout]) for gain in (gains.held, ages_s[:, None] * gains.after)
    )
    # Under a steady flux every mode has settled but the slowest, which is the sample's level.
    settled = np.append(0.0, heater[1:] / modes.rates[1:])
    settled_k = np.vstack([settled, gains.decay * settled]) @ readout

    is_read = weights > 0
    roots, which = np.sqrt(weights[is_read]), np.nonzero(is_read)[1]
    offsets = which[:, None] == np.unique(which)  # only shapes in time count: sensors may disagree

    def fitted(*shapes_k: Array) -> tuple[Array, float]:
        matrix = np.column_stack([*(each[is_read] for each in shapes_k), offsets]) * roots[:, None]
        norms, target = np.linalg.norm(matrix, axis=0) + 1e-300, (read_c - unheated_c)[is_read] * roots
        sizes = np.linalg.lstsq(matrix / norms, target)[0] / norms
        return sizes, float(np.sum((matrix @ sizes - target) ** 2))

    sizes, squares = fitted(step_k + settled_k, ramp_k)
    shifts_k = sizes[2:]
    fits_well = squares < 2 * len(roots) + 1e-4 * fitted()[1] and np.ptp(shifts_k) < _MIN_GRADIENT_K
    fits_better = fitted(step_k, ramp_k)[1] > _CLEARLY_BETTER + 1.3 * squares
    is_steady = abs(sizes[0]) > abs(sizes[1]) * ages_s[-1]
    if not (fits_well and fits_better and is_steady):
        return None
    return uniform_c + shifts_k.mean() + sizes[0] * settled @ modes.shapes, float(sizes[0])


def _smoothest_field(system: System, rows: Array, seen_c: Array, sd_k: float) -> tuple[Array, float]:
    """A field through the readings, and the time in which it would fade.

    The likeliest shapes are those that steady heat through each face leaves; any rest is made of slow modes.
    """
    ones = np.ones(system.size)
    keeps_heat = [
        np.abs(term.matrix @ ones).max() < 1e-7 * np.abs(term.matrix).max() for term in system.conductances
    ]
    slopes = system.slope_ranges(seen_c).mean(axis=0) * ([True] * len(system.capacities) + keeps_heat)
    insulated = modes_of(system, slopes)
    shapes, rates = insulated.shapes[1:], insulated.rates[1:]
    sources = np.vstack([system.unknown_matrix, *(load.vector for load in system.loads if load.law)])
    steady, slow = (sources @ shapes.T / rates) @ shapes, shapes / rates[:, None]
    candidates = np.vstack(
        [steady / np.ptp(steady, axis=1, keepdims=True), 0.1 * slow / np.ptp(slow[0]), 10 * ones]
    )
    candidates *= 3 * np.ptp(seen_c)
    seen = candidates @ rows.T
    shares = np.linalg.solve(seen.T @ seen + sd_k**2 * np.eye(len(rows)), seen_c - seen_c.mean())
    return seen_c.mean() + seen @ shares @ candidates, float(1 / rates[0])
