"""Levenberg–Marquardt within bounds, with a damping of 1e-3 at first, as published.

Written out, because the sliding-window method must stop at the noise level, which scipy's does not offer.
"""

from collections.abc import Callable

import numpy as np

from labapp.arrays import Array
from labapp.errors import ModelError

_MAX_ITERATIONS = 60
_LONGEST_STEP = 0.7  # a factor of two in a property


def minimise(
    misfit_of: Callable[[Array], Array],
    jacobian_of: Callable[[Array, Array], Array],
    parameters: Array,
    bounds: Array,
    enough: float = 0.0,
    hopeless: float = np.inf,
) -> Array:
    """Stops when the sum of squares is down to `enough`, or would fall by under 1 % of one reading's.

    It does not crawl along the floor of a valley in which a parameter's deviation is over `hopeless`.
    """
    misfit, damping = misfit_of(parameters), 1e-3
    for _iteration in range(_MAX_ITERATIONS):
        squares = misfit @ misfit
        if squares <= enough:
            break
        jacobian = jacobian_of(parameters, misfit)
        descent = -jacobian.T @ misfit
        free = ~((parameters <= bounds[0]) & (descent < 0) | (parameters >= bounds[1]) & (descent > 0))
        normal = jacobian[:, free].T @ jacobian[:, free]
        scales = np.diag(normal.diagonal() + 1e-12 * normal.diagonal().max(initial=0) + 1e-30)
        negligible = 0.01 * squares / len(misfit)
        promised = descent[free] @ np.linalg.solve(normal + 1e-10 * scales, descent[free])
        if promised < negligible:
            break
        while damping < 1e8:
            step = np.zeros(len(parameters))
            step[free] = np.linalg.solve(normal + damping * scales, descent[free])
            tried = np.clip(parameters + step.clip(-_LONGEST_STEP, _LONGEST_STEP), *bounds)
            tried_misfit = _attempt(misfit_of, tried)
            if tried_misfit is not None and tried_misfit @ tried_misfit < squares:
                # Where the gain is as foretold, the damping was not needed at all.
                gain, foretold = squares - tried_misfit @ tried_misfit, step @ descent
                parameters, misfit = tried, tried_misfit
                damping /= 100 if gain > 0.9 * foretold and not enough else 10
                break
            damping *= 10
        gain, variance = squares - misfit @ misfit, squares / len(misfit)
        if damping >= 1e8 or (damping > 1 and gain < negligible):
            break
        widest = np.sqrt(variance * np.linalg.inv(normal + 1e-10 * scales).diagonal().max())
        if widest > hopeless and promised < 4 * variance and gain < variance:
            break
    return parameters


def _attempt(misfit_of: Callable[[Array], Array], parameters: Array) -> Array | None:
    """A step to properties on which the model fails is merely a bad step."""
    try:
        return misfit_of(parameters)
    except (ModelError, np.linalg.LinAlgError):
        return None
