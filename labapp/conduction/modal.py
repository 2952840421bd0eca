"""The fast solver for a small system.

Each law is split into a straight line and a remainder. The straight part is integrated exactly, by modes;
the remainder is a forcing, found for many steps at once by fixed-point iteration. With the line's slope in
the middle of the law's own, each pass shrinks the error by about (greatest - least) / (greatest + least).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from labapp.arrays import Array
from labapp.conduction.modes import Modes, StepGains, accumulate, modes_of
from labapp.conduction.stepper import Window, marched_window, not_converged
from labapp.conduction.system import System
from labapp.setup.section import ABSOLUTE_ZERO_C

_TOLERANCE_K = 2e-5
_LINEAR_BLOCK = 512
_NONLINEAR_BLOCK = 128
_SLOPES_PER_E_FOLD = 16  # slopes are rounded, so that their modes can be reused
_MAX_PASSES = 150
_MAX_HALVINGS = 20


class _Splitting:
    """The system's modes for one choice of slopes, and how the remainders act on them."""

    def __init__(self, system: System, slopes: Array) -> None:
        self.modes = modes = modes_of(system, slopes)
        self.gains: Callable[[float], StepGains] = lru_cache(8)(modes.gains)
        nonlinear = [(index, term) for index, term in enumerate(system.terms) if not term.law.is_linear]
        self._nonlinear = [
            (term.law, slopes[index], term.matrix @ modes.shapes.T, index < len(system.capacities))
            for index, term in nonlinear
        ]
        self.is_exact = not nonlinear

    def remainders(self, celsius: Array) -> tuple[Array, Array]:
        """The heat stored beyond the straight lines, and the forcing that all remainders amount to."""
        flat = celsius.reshape(-1, celsius.shape[-1])
        stored, forcing = np.zeros_like(flat), np.zeros_like(flat)
        for law, slope, coupling, is_capacity in self._nonlinear:
            remainder = (law(flat) - slope * flat) @ coupling
            if is_capacity:
                stored += remainder
            else:
                forcing -= remainder
        forcing += self.modes.rates * stored
        return stored.reshape(celsius.shape), forcing.reshape(celsius.shape)


class _Horizon:
    """Some steps from one state, for any number of flux histories. Arrays are steps × histories × nodes."""

    def __init__(self, splitting: _Splitting, state: Array, gains: StepGains, drives: Array) -> None:
        self._splitting, self._gains = splitting, gains
        stored, forcing = splitting.remainders(state[None, None])
        loads = (drives @ splitting.modes.loads)[:, None]
        self._increments = gains.before * loads[:-1] + gains.after * loads[1:]
        first = 0 if gains.decay.ndim == 3 else slice(None)
        amplitudes = state @ splitting.modes.amplitudes_of + stored[0]
        self._increments[0] += gains.decay[first] * amplitudes + gains.before[first] * forcing[0]
        self._last = stored, np.broadcast_to(forcing, self._increments.shape)

    def solve(self, flux_w_m2: Array) -> Array | None:
        """None if the iteration fails. Each call starts from the remainders of the one before.

        The flux is steps × histories × unknowns.
        """
        gains, splitting = self._gains, self._splitting
        known = self._increments + gains.held * (flux_w_m2 @ splitting.modes.unknowns)
        if splitting.is_exact:
            return accumulate(gains.decay, known) @ splitting.modes.shapes
        before = gains.before[1:] if gains.decay.ndim == 3 else gains.before
        stored, forcing = self._last
        if forcing.shape[1] != known.shape[1]:
            stored, forcing = stored[:, :1], forcing[:, :1]
        celsius, last_change_k = None, np.inf
        for passes in range(_MAX_PASSES):
            increments = known + gains.after * forcing
            increments[1:] += before * forcing[:-1]
            amplitudes = accumulate(gains.decay, increments) - stored
            newer = (amplitudes.reshape(-1, known.shape[2]) @ splitting.modes.shapes).reshape(known.shape)
            if celsius is not None:
                change_k = float(np.abs(newer - celsius).max())
                shrinkage = max(change_k / last_change_k, 0.05) if passes > 1 else 0.5
                if change_k * shrinkage < _TOLERANCE_K * (1 - shrinkage) or change_k < 0.01 * _TOLERANCE_K:
                    self._last = stored, forcing
                    return newer
                if not change_k < 1e6 or (passes > 4 and shrinkage > 0.97):
                    return None
                last_change_k = change_k or np.inf
            celsius = newer
            stored, forcing = splitting.remainders(celsius)
        return None


class ModalStepper:
    def __init__(self, system: System) -> None:
        self.system = system
        self._sensors = system.readout.sensors.copy()
        self._is_nonlinear = np.array([not term.law.is_linear for term in system.terms])
        self._splitting_for = lru_cache(64)(lambda slopes: _Splitting(system, np.array(slopes)))

    def modes_at(self, celsius: float) -> Modes:
        """The modes with the properties frozen at one temperature."""
        return self._splitting(np.array([celsius])).modes

    def march(self, state: Array, steps_s: Array, flux_w_m2: Array, drives: Array) -> Array:
        states = np.empty((len(steps_s), self.system.size))
        flux_w_m2 = flux_w_m2.reshape(len(steps_s), len(self.system.unknowns))
        block = _NONLINEAR_BLOCK if self._is_nonlinear.any() else _LINEAR_BLOCK
        for start in range(0, len(steps_s), block):
            rows = slice(start, start + block)
            states[rows] = self._block(
                state, steps_s[rows], flux_w_m2[rows], drives[start : start + block + 1]
            )
            state = states[rows][-1]
        return states

    def window(self, state: Array, step_s: float, drives: Array) -> Window:
        splitting = self._splitting(state)
        horizon = _Horizon(splitting, state, splitting.gains(step_s), drives)

        def sensors_c(fluxes: Array) -> Array:
            states = horizon.solve(fluxes.reshape(1, len(fluxes), -1))
            if states is None:
                return marched_window(self, state, step_s, drives)(fluxes)
            return states.transpose(1, 0, 2) @ self._sensors

        return sensors_c

    def _splitting(self, celsius: Array) -> _Splitting:
        lowest, highest = self.system.slope_ranges(celsius)
        rounded = np.exp(np.rint(_SLOPES_PER_E_FOLD * np.log((lowest + highest) / 2)) / _SLOPES_PER_E_FOLD)
        return self._splitting_for(tuple(np.where(self._is_nonlinear, rounded, lowest).tolist()))

    def _block(
        self, state: Array, steps_s: Array, flux_w_m2: Array, drives: Array, halvings: int = 0
    ) -> Array:
        splitting = self._splitting(state)
        if len(steps_s) == 1 or np.ptp(steps_s) < 1e-9 * steps_s[0]:
            gains = splitting.gains(float(steps_s[0]))
        else:
            gains = splitting.modes.gains(steps_s[:, None])
        states = _Horizon(splitting, state, gains, drives).solve(flux_w_m2[:, None])
        if states is not None:
            return states[:, 0]
        # The properties moved too far from their lines: take less at a time.
        if halvings == _MAX_HALVINGS or state.min() < ABSOLUTE_ZERO_C:
            raise not_converged()
        if len(steps_s) == 1:
            halves = np.array([drives[0], drives.mean(axis=0), drives[1]])
            steps_s, flux_w_m2 = np.repeat(steps_s / 2, 2), np.repeat(flux_w_m2, 2, axis=0)
            return self._halved(state, steps_s, flux_w_m2, halves, halvings)[1:]
        return self._halved(state, steps_s, flux_w_m2, drives, halvings)

    def _halved(self, state: Array, steps_s: Array, flux_w_m2: Array, drives: Array, halvings: int) -> Array:
        half = len(steps_s) // 2
        early = self._block(state, steps_s[:half], flux_w_m2[:half], drives[: half + 1], halvings + 1)
        late = self._block(early[-1], steps_s[half:], flux_w_m2[half:], drives[half:], halvings + 1)
        return np.concatenate([early, late])
