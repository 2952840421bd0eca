"""The sample's temperature field at the first reading."""

from dataclasses import dataclass
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.conduction.model import Model
from labapp.conduction.modes import modes_of
from labapp.conduction.system import System
from labapp.errors import DataError
from labapp.inverse.noise import starting_level
from labapp.setup import Setup

# Sensors that differ by less are taken to be in a uniform sample: thermocouples differ this much anyway.
_LEAST_GRADIENT_K = 0.5


@dataclass(frozen=True)
class Start:
    state: Array  # of the model that the setup asks for, reduced or full
    level_c: float
    warnings: tuple[str, ...]


def starting_state(setup: Setup, model: Model, first_c: Array, noises_k: Array, step_s: float) -> Start:
    """`first_c` is the first rows of the sensors, NaN for unused ones, and then of the boundary columns."""
    count = len(setup.sensor)
    levels = [starting_level(column, sd_k) for column, sd_k in zip(first_c.T[:count], noises_k, strict=True)]
    levels_c, quiet_rows = np.array(levels).T
    known = np.isfinite(levels_c)
    full_model = setup.estimate.full_model
    size = model.full.size if full_model else model.fast.system.size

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
    system = model.full if model.basis is None else model.fast.system
    columns = dict(zip(setup.boundary_columns, first_c.T[count:], strict=True))
    drives = system.drives(columns, len(first_c), level_c)[0]
    held = [index for index, load in enumerate(system.loads) if load.is_constraint]
    seen_c = np.append(levels_c[known], drives[held])
    if np.ptp(seen_c) < _LEAST_GRADIENT_K + 5 * noises_k[known].max():
        return Start(np.full(size, level_c), level_c, ())

    system = model.fast.system
    held_rows = system.load_matrix[held] / system.load_matrix[held].sum(axis=1, keepdims=True)
    rows = np.vstack([system.outputs[:count][known], held_rows])
    field_c, settling_s = _smoothest_field(system, rows, seen_c, float(noises_k[known].max()))
    # Without a held face, a real gradient would have faded while the sensors stood still.
    if not held and quiet_rows[known].min() * step_s > settling_s:
        message = _("The sensors differ by {spread:.2f} K with the sample at rest. Zero or calibrate them.")
        return Start(np.full(size, level_c), level_c, (message.format(spread=np.ptp(seen_c)),))
    message = _("The sample starts {spread:.2f} K from uniform; its field was fitted to the first readings.")
    state = model.basis @ field_c if full_model and model.basis is not None else field_c
    return Start(state, level_c, (message.format(spread=np.ptp(seen_c)),))


def _smoothest_field(system: System, rows: Array, seen_c: Array, sd_k: float) -> tuple[Array, float]:
    """A field through the readings, and the time in which it would fade.

    The likeliest shapes are those that steady heat through each face leaves; any rest is made of slow modes.
    """
    ones = np.ones(system.size)
    keeps_heat = [
        np.abs(term.matrix @ ones).max() < 1e-7 * np.abs(term.matrix).max() for term in system.flows
    ]
    slopes = system.slope_ranges(seen_c).mean(axis=0) * ([True] * len(system.stores) + keeps_heat)
    insulated = modes_of(system, slopes)
    shapes, rates = insulated.shapes[1:], insulated.rates[1:]
    sources = np.vstack([system.heater, *(load.vector for load in system.loads if load.law)])
    steady, slow = (sources @ shapes.T / rates) @ shapes, shapes / rates[:, None]
    candidates = np.vstack(
        [steady / np.ptp(steady, axis=1, keepdims=True), 0.1 * slow / np.ptp(slow[0]), 10 * ones]
    )
    candidates *= 3 * np.ptp(seen_c)
    seen = candidates @ rows.T
    shares = np.linalg.solve(seen.T @ seen + sd_k**2 * np.eye(len(rows)), seen_c - seen_c.mean())
    return seen_c.mean() + seen @ shares @ candidates, float(1 / rates[0])
