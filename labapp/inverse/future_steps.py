"""Choosing r: the least expected error, which is the bias on a pilot flux plus the noise."""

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

# The last r - 1 rows get no estimate. A long tail counts as an error of MAX_NOISE_SHARE of the peak.
_LONG_TAIL_SHARE, _MAX_TAIL_SHARE = 0.1, 0.5  # of the record
_SEARCH_FACTOR = 1.6  # times the best r so far
_PILOT_FOURIER, _PILOT_RISE_K, _PILOT_STEPS = 10, 10.0, (200, 20 * MAX_FUTURE_STEPS)


def stable_filters(response: Response, weights: Array, first: int = 1) -> Iterator[SfsmFilter]:
    """By rising r, in strides of a tenth."""
    future_steps = first
    while future_steps <= MAX_FUTURE_STEPS:
        candidate = SfsmFilter(response, weights, future_steps)
        if candidate.is_stable:
            yield candidate
        future_steps += max(1, future_steps // 10)


def best_future_steps(response: Response, weights: Array, pilot_w_m2: Array) -> int:
    """The search ends where smoothing alone would leave half of the residual that counts as a misfit."""
    best, best_error, best_noise_w_m2 = 0, np.inf, np.inf
    max_noise_w_m2, rise_k = MAX_NOISE_SHARE * np.abs(pilot_w_m2).max(), response.rise(pilot_w_m2)
    for candidate in stable_filters(response, weights):
        tail_share = (candidate.future_steps - 1) / (len(pilot_w_m2) + 1)
        tail_error = max_noise_w_m2**2 * (tail_share > _LONG_TAIL_SHARE)
        is_past_the_best = candidate.future_steps > _SEARCH_FACTOR * (best + 1) or tail_error > best_error
        if best and (is_past_the_best or tail_share > _MAX_TAIL_SHARE):
            break
        bias_w_m2 = _bias_w_m2(candidate, pilot_w_m2)
        residuals_k = beyond_the_model_k(response.rise(bias_w_m2), rise_k[: len(bias_w_m2)])
        if best_noise_w_m2 < max_noise_w_m2 and misfit_rms(2 * residuals_k * np.sqrt(weights)).any():
            break
        if (error := np.mean(bias_w_m2**2) + candidate.noise_w_m2**2 + tail_error) < best_error:
            best, best_error, best_noise_w_m2 = candidate.future_steps, error, candidate.noise_w_m2
    if not best:
        message = _("Heat takes more than {most} steps of {step:g} s to reach a sensor. Use a longer step.")
        raise ModelError(message.format(most=MAX_FUTURE_STEPS, step=response.step_s))
    return best


def _bias_w_m2(sfsm: SfsmFilter, pilot_w_m2: Array) -> Array:
    lead = sfsm.future_steps - 1
    shortfall = sfsm.step_response - (np.arange(len(sfsm.step_response)) >= lead)
    # The flux is taken to have been at its first value for ever: the estimator starts without an edge.
    errors = convolve(np.diff(pilot_w_m2, prepend=pilot_w_m2[0]), shortfall)[lead : lead + len(pilot_w_m2)]
    return errors[: max(len(errors) - lead, 1)]


def typical_pilot(response: Response, weights: Array, delay_s: float) -> Array:
    """For a run with no programme: one pulse of a usual length and strength."""
    steps = int(np.clip(_PILOT_FOURIER * delay_s / response.step_s, *_PILOT_STEPS))
    pulse = np.repeat([0.0, 1.0, 0.0], [steps // 4, steps, steps // 2])
    return pulse * _PILOT_RISE_K / response.rise(pulse)[:, weights > 0].max()


def check_stable(response: Response, weights: Array, future_steps: int, pilot_w_m2: Array) -> None:
    if SfsmFilter(response, weights, future_steps).is_stable:
        return
    cause = _("With r = {given} the estimate is unstable: heat does not reach a sensor in so few steps.")
    advice = _("Use r = {usable} ({setting}, or estimate.future_steps in the setup), or auto.")
    remedy = Remedy("future_steps", advice, usable=best_future_steps(response, weights, pilot_w_m2))
    raise ModelError(Problem(cause.format(given=future_steps), remedy))
