"""Choosing r: the least expected error, which is smoothing of a pilot flux plus noise."""

from collections.abc import Iterator
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.errors import ModelError
from labapp.inverse.features import MAX_NOISE_SHARE
from labapp.inverse.misfit import beyond_the_model_k, misfit_rms
from labapp.inverse.response import Response
from labapp.inverse.sfsm_filter import SfsmFilter, convolve
from labapp.problems import Problem, Remedy
from labapp.setup.estimate import MAX_FUTURE_STEPS

# The last r - 1 rows get no estimate. Losing over a tenth of the record counts as this share of the peak.
_COST_OF_A_LONG_TAIL = 0.1


def stable_filters(response: Response, weights: Array, least: int = 1) -> Iterator[SfsmFilter]:
    """By rising r, in strides of a tenth."""
    future_steps = least
    while future_steps <= MAX_FUTURE_STEPS:
        candidate = SfsmFilter(response, weights, future_steps)
        if candidate.is_stable:
            yield candidate
        future_steps += max(1, future_steps // 10)


def best_future_steps(response: Response, weights: Array, pilot_w_m2: Array) -> int:
    """The search ends where smoothing alone would leave half of the residual that counts as a misfit."""
    best_error, best, best_noise_w_m2, peak_w_m2 = np.inf, 0, np.inf, np.abs(pilot_w_m2).max()
    rise_k = response.rise(pilot_w_m2)
    for candidate in stable_filters(response, weights):
        unknown_share = (candidate.future_steps - 1) / (len(pilot_w_m2) + 1)
        cost = (_COST_OF_A_LONG_TAIL * peak_w_m2) ** 2 * (unknown_share > 0.1)
        if best and (candidate.future_steps > 1.6 * best + 2 or cost > best_error or unknown_share > 0.5):
            break
        errors_w_m2 = _smoothing_errors_w_m2(candidate, pilot_w_m2)
        residuals = beyond_the_model_k(response.rise(errors_w_m2), rise_k[: len(errors_w_m2)]) * np.sqrt(
            weights
        )
        if best_noise_w_m2 < MAX_NOISE_SHARE * peak_w_m2 and misfit_rms(2 * residuals).any():
            break
        error = np.mean(errors_w_m2**2) + candidate.noise_w_m2**2 + cost
        if error < best_error:
            best_error, best, best_noise_w_m2 = error, candidate.future_steps, candidate.noise_w_m2
    if not best:
        message = _("Heat takes more than {most} steps of {step:g} s to reach a sensor. Use a longer step.")
        raise ModelError(message.format(most=MAX_FUTURE_STEPS, step=response.step_s))
    return best


def _smoothing_errors_w_m2(sfsm: SfsmFilter, pilot_w_m2: Array) -> Array:
    lead = sfsm.future_steps - 1
    shortfall = sfsm.step_answer - (np.arange(len(sfsm.step_answer)) >= lead)
    # The flux is taken to have been at its first value for ever: the estimator starts without an edge.
    errors = convolve(np.diff(pilot_w_m2, prepend=pilot_w_m2[0]), shortfall)[lead : lead + len(pilot_w_m2)]
    return errors[: max(len(errors) - lead, 1)]


def typical_pilot(response: Response, weights: Array, delay_s: float) -> Array:
    """For a run with no programme: one pulse that warms the best sensor by 10 K."""
    steps = int(np.clip(10 * delay_s / response.step_s, 200, 20 * MAX_FUTURE_STEPS))
    pulse = np.repeat([0.0, 1.0, 0.0], [steps // 4, steps, steps // 2])
    return pulse * 10 / response.rise(pulse)[:, weights > 0].max()


def check_stable(response: Response, weights: Array, future_steps: int, pilot_w_m2: Array) -> None:
    if SfsmFilter(response, weights, future_steps).is_stable:
        return
    cause = _("With r = {given} the estimate is unstable: heat does not reach a sensor in so few steps.")
    advice = _("Use r = {usable} ({setting}, or estimate.future_steps in the setup), or auto.")
    remedy = Remedy("future_steps", advice, usable=best_future_steps(response, weights, pilot_w_m2))
    raise ModelError(Problem(cause.format(given=future_steps), remedy))
