"""Beck's sequential function specification: one flux, held over the next r steps, fits their readings."""

from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.conduction.modes import Modes, accumulate
from labapp.conduction.stepper import Window, not_converged
from labapp.inverse.sequential import SequentialMethod, future_steps_setting, perturbation_w_m2
from labapp.inverse.sfsm_filter import SfsmFilter

_MAX_ITERATIONS = 30


def declare() -> SequentialMethod:
    return SequentialMethod(
        name="sfsm",
        title=_("Sequential (SFSM)"),
        description=_("Each step's flux is the constant that best fits the next r readings (Beck's method)."),
        settings=(future_steps_setting(),),
        has_band=True,
        is_usual=True,
        window_flux=window_flux,
        closed_form=lambda modes, sfsm: LinearSfsm(modes, sfsm).run,
    )


def window_flux(window: Window, read_c: Array, weights: Array, guess_w_m2: float, noise_w_m2: float) -> float:
    """Repeat Δq = Σ φ (Y - T(q)) / Σ φ², with φ at the current state."""
    flux_w_m2 = guess_w_m2
    for _iteration in range(_MAX_ITERATIONS):
        delta_w_m2 = perturbation_w_m2(flux_w_m2, noise_w_m2)
        model_c, perturbed_c = window(np.array([flux_w_m2, flux_w_m2 + delta_w_m2]))
        sensitivities = (perturbed_c - model_c) / delta_w_m2
        weighted = weights * sensitivities
        change_w_m2 = np.vdot(weighted, read_c - model_c) / np.vdot(weighted, sensitivities)
        flux_w_m2 += float(change_w_m2)
        # Within the perturbation, φ is a chord of the true curve, and a second pass would change nothing.
        if abs(change_w_m2) < delta_w_m2:
            return flux_w_m2
    raise not_converged()


class LinearSfsm:
    """The same for a linear model and windows with no reading missing, at a few microseconds a row."""

    def __init__(self, modes: Modes, sfsm: SfsmFilter) -> None:
        self._sfsm, response = sfsm, sfsm.response
        self._modes = modes
        gains = self._modes.gains(response.step_s)
        loads = modes.loads
        self._before, self._after = loads * gains.before, loads * gains.after
        # What a forcing of the modes in each step of the window adds to Σ gains · temperatures.
        felt = accumulate(response.decay, sfsm.mode_gains[::-1].copy())[::-1]
        self._drive_gains = np.zeros((sfsm.future_steps + 1, len(loads)))
        self._drive_gains[:-1] += felt @ self._before.T
        self._drive_gains[1:] += felt @ self._after.T

    def run(self, state: Array, read_c: Array, drives: Array) -> tuple[Array, Array]:
        """Fluxes and states for every whole window in `read_c`."""
        sfsm, response = self._sfsm, self._sfsm.response
        count = len(read_c) - sfsm.future_steps + 1
        flux_w_m2 = np.zeros(count)
        for sensor in np.flatnonzero(sfsm.weights):
            flux_w_m2 += np.correlate(read_c[:, sensor], sfsm.gains[:, sensor])
        for drive, drive_gains in zip(drives.T, self._drive_gains.T, strict=True):
            flux_w_m2 -= np.correlate(drive, drive_gains)
        history = drives[:count] @ self._before + drives[1 : count + 1] @ self._after
        modes = state @ self._modes.amplitudes_of
        for row in range(count):
            flux_w_m2[row] -= sfsm.feedback @ modes
            history[row] += response.decay * modes + response.gain * flux_w_m2[row]
            modes = history[row]
        return flux_w_m2, history @ self._modes.shapes
