"""Refusing at once the settings whose cost is out of all proportion to the readings."""

from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.series.grid import usual_step_s
from labapp.setup.estimate import EstimateSettings

# A long record may be costly. These limits are passed only by a cost that its rows do not account for.
_MAX_STEPS_PER_ROW = 10
_MAX_FINE_STEPS = 10_000
_MAX_STEPS_WITH_GAPS = 500_000
_MAX_WINDOW_STEPS_PER_ROW = 1000
_MAX_WINDOW_STEPS = 1_000_000
_FULL_MODEL_COST = 50  # of a step in a window, against SFSM on the fast model


def check_step(step_s: float, spacing_s: float, rows: int) -> None:
    min_step_s = spacing_s / max(_MAX_STEPS_PER_ROW, _MAX_FINE_STEPS / rows)
    if step_s < 0.99 * min_step_s:
        message = _(
            "A step of {step:g} s is too short for readings that are {spacing:.3g} s apart: it adds work, "
            "not detail. Use {least:.3g} s or more."
        )
        raise DataError(message.format(step=step_s, spacing=spacing_s, least=min_step_s))


def check_gaps(time_s: Array, step_s: float) -> None:
    """For the methods that hold every step in memory."""
    if np.ptp(time_s) / step_s > _MAX_STEPS_WITH_GAPS + _MAX_STEPS_PER_ROW * len(time_s):
        row = np.diff(time_s).argmax()
        message = _(
            "The record is nearly all gaps; the longest is from {start:g} to {end:g} s. "
            "Choose a span or a longer step."
        )
        raise DataError(message.format(start=time_s[row], end=time_s[row + 1]))


def check_windows(settings: EstimateSettings, time_s: Array, window_cost: float) -> None:
    """For the sequential methods that run the model through the r steps of every window."""
    future_steps, step_s, rows = settings.future_steps, settings.step_s, len(time_s)
    assert step_s and future_steps != "auto"
    slowness = _FULL_MODEL_COST if settings.full_model else window_cost
    windows = rows * usual_step_s(time_s) / step_s - future_steps
    # An automatic r may be a tenth of the record.
    usual_steps = rows * max(_MAX_WINDOW_STEPS_PER_ROW, rows / 10)
    if windows * future_steps > max(_MAX_WINDOW_STEPS / slowness, usual_steps):
        message = _(
            "With r = {steps} and a step of {step:g} s, this estimate would take too long. "
            "Use a longer step and a smaller r."
        )
        raise DataError(message.format(steps=future_steps, step=step_s))
