"""What every way of stepping a system through time offers."""

from collections.abc import Callable
from gettext import gettext as _
from typing import Protocol

import numpy as np

from labapp.arrays import Array
from labapp.conduction.system import System
from labapp.errors import ModelError

# Candidate fluxes, each held over the same few steps → sensor temperatures, candidates × steps × sensors.
Window = Callable[[Array], Array]


class Stepper(Protocol):
    """A state is the temperature of each node. Drives have one more row than there are steps.

    A flux has a last axis with a value for each of the system's unknowns. With one, it may be left out.
    """

    system: System

    def march(self, state: Array, steps_s: Array, flux_w_m2: Array, drives: Array) -> Array:
        """The state after each step."""

    def window(self, state: Array, step_s: float, drives: Array) -> Window: ...


def marched_window(stepper: Stepper, state: Array, step_s: float, drives: Array) -> Window:
    """A window with no short cuts."""
    steps_s = np.full(len(drives) - 1, step_s)
    sensors = stepper.system.readout.sensors
    return lambda fluxes: np.array(
        [stepper.march(state, steps_s, np.tile(flux, (len(steps_s), 1)), drives) @ sensors for flux in fluxes]
    )


def not_converged() -> ModelError:
    return ModelError(
        _("The model does not converge at this flux. Check the units of the data and material.")
    )
