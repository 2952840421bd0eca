"""Penalised least squares for a whole flux history, in time and memory proportional to its length.

Minimises Σ w (target - rise(q))² + Σ penalty · u², where u is q's difference of some order. The record is
cut into blocks, joined only by the model's few modes, and solved exactly by dynamic programming.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dposv, dpotrs

from labapp.arrays import Array
from labapp.conduction.stepper import not_converged
from labapp.inverse.response import Response

_BLOCK = 48


class Smoother:
    def __init__(self, response: Response, weights: Array, order: int) -> None:
        """`weights` are steps × sensors. The first `order` values of u set q's start and first slope."""
        self._steps, self._order = len(weights), order
        self._weights = _blocked(weights, 0.0)
        self._size = len(response.decay) + order
        self._read, self._carry = _block_maps(response, order)
        # Blocks with no reading missing are all alike.
        self._usual_weights = np.tile(weights.max(axis=0), _BLOCK)
        self._usual_fit = (self._read.T * self._usual_weights) @ self._read

    def factor(self, penalties: Array) -> Callable[..., Array]:
        """Fixes the penalties. The result is cheap to call again, as `_solve` is."""
        size, blocks = self._size, len(self._weights)
        roots, feedbacks = np.empty((blocks, _BLOCK, _BLOCK)), np.empty((blocks, _BLOCK, size))
        is_usual = (self._weights == self._usual_weights).all(axis=1)
        blocked, diagonal = _blocked(penalties, 1.0), np.arange(_BLOCK)
        cost_to_go = np.zeros((size, size))
        for block in reversed(range(blocks)):
            fit = self._usual_fit if is_usual[block] else (self._read.T * self._weights[block]) @ self._read
            cost = fit + self._carry.T @ cost_to_go @ self._carry
            own, coupling = cost[size:, size:], cost[size:, :size]
            # The last term keeps round-off from making a barely seen flux look like a gain.
            own[diagonal, diagonal] += blocked[block] + 1e-13 * own[diagonal, diagonal]
            roots[block], feedbacks[block], failed = dposv(own, coupling)
            if failed:
                raise not_converged()
            cost_to_go = cost[:size, :size] - coupling.T @ feedbacks[block]
            cost_to_go = (cost_to_go + cost_to_go.T) / 2
        return partial(self._solve, roots, feedbacks)

    def _solve(
        self, roots: Array, feedbacks: Array, target_k: Array | None = None, gradient: Array | None = None
    ) -> Array:
        """The flux that fits a target; or the inverse of the normal matrix, applied to a gradient."""
        size = self._size
        sides = np.zeros((len(roots), size + _BLOCK))
        if target_k is not None:
            sides += (_blocked(target_k, 0.0) * self._weights) @ self._read
        if gradient is not None:
            for _sum in range(self._order):
                gradient = gradient[::-1].cumsum()[::-1]
            sides[:, size:] += _blocked(gradient, 0.0)
        later = np.zeros(size)
        for block in reversed(range(len(roots))):
            side = sides[block] + later @ self._carry
            later = side[:size] - side[size:] @ feedbacks[block]
            sides[block, size:] = dpotrs(roots[block], side[size:])[0]
        state = np.zeros(size)
        for block in range(len(roots)):
            sides[block, :size] = state
            sides[block, size:] -= feedbacks[block] @ state
            state = self._carry @ sides[block]
        flux = sides[:, size:].ravel()[: self._steps]
        for _sum in range(self._order):
            flux = flux.cumsum()
        return flux


def _blocked(values: Array, filler: float) -> Array:
    padding = np.full((-len(values) % _BLOCK, *values.shape[1:]), filler)
    return np.concatenate([values, padding]).reshape((len(values) + len(padding)) // _BLOCK, -1)


def _block_maps(response: Response, order: int) -> tuple[Array, Array]:
    """From a block's starting state and its values of u, to its readings and to its final state."""
    count = len(response.decay)
    unknowns = np.eye(count + order + _BLOCK)
    modes, sums = unknowns[:count], list(unknowns[count : count + order])
    readings = []
    for flux in unknowns[count + order :]:
        for level in range(order):
            flux = sums[level] = sums[level] + flux
        modes = response.decay[:, None] * modes + response.gain[:, None] * flux
        readings.append(response.readout.T @ modes)
    return np.vstack(readings), np.vstack([modes, *sums])
