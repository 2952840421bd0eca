"""Least squares within bounds, by SciPy's Gauss–Newton steps in a trust region."""

from collections.abc import Callable
from gettext import gettext as _

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from labapp.arrays import Array
from labapp.errors import ModelError

DIFFERENCE_STEP = 1e-3  # of a parameter: a thousandth of a property, or of a kelvin
NEGLIGIBLE_SDS = 0.1  # a step of fewer standard deviations than this is not worth taking

Residuals = Callable[[Array], Array]


def jacobian(residuals_of: Residuals, parameters: Array, residuals: Array, bounds: Array) -> Array:
    """By forward differences, or backward ones at an upper bound."""
    steps = np.where(parameters + DIFFERENCE_STEP > bounds[1], -DIFFERENCE_STEP, DIFFERENCE_STEP)
    columns = [(residuals_of(parameters + row) - residuals) / row.sum() for row in np.diag(steps)]
    return np.reshape(columns, (len(parameters), len(residuals))).T


def minimise(
    residuals_of: Residuals, start: Array, bounds: Array, is_done: Callable[[Array, Array], bool]
) -> Array:
    """`is_done` is asked at each step, with the parameters and their residuals."""
    residuals = residuals_of(start)
    if is_done(start, residuals):
        return start

    def tried(shift: Array) -> Array:
        nonlocal residuals
        try:
            residuals = residuals_of(start + shift) if shift.any() else residuals
        except (ModelError, np.linalg.LinAlgError):
            return np.full_like(residuals, np.inf)  # merely a bad step, which SciPy shortens
        return residuals

    def stop_if_done(intermediate_result: OptimizeResult) -> None:
        if is_done(start + intermediate_result.x, intermediate_result.fun):
            raise StopIteration

    # SciPy takes its first trust radius from the start, or 1 if that is 0. So it is given shifts from it.
    found = least_squares(
        tried,
        np.zeros_like(start),
        lambda shift: jacobian(residuals_of, start + shift, residuals, bounds),
        bounds - start,
        method="dogbox",
        ftol=NEGLIGIBLE_SDS**2 / len(residuals),
        callback=stop_if_done,
    )
    if found.status == 0:
        raise ModelError(_("The fit does not converge. Check the setup against the bench, and its guesses."))
    return (start + found.x).clip(*bounds)
