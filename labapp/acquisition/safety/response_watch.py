"""Power with no temperature response: a thermocouple, or the heater, has come off the sample."""

from dataclasses import dataclass
from gettext import gettext as _

import numpy as np
from numpy.typing import NDArray

from labapp.acquisition.safety.faults import Cause, Fault
from labapp.arrays import Array
from labapp.setup import Setup

_LEAST_SHARE = 0.2  # of the predicted rise: the model may be several times off
_STRONG_SHARE = 0.3  # sensors that rise less than this share of the best one's depend too much on losses
_JUDGED_UP_TO = 5  # times limits.response_k; later on, unmodelled losses would count
_REST_S = 30.0  # a shorter pause belongs to the same heating
_QUICK_S, _SLOW_S = 1.0, 8.0
_MOST_LEVELS = 500


@dataclass(frozen=True)
class StepResponse:
    """A cautious figure for each sensor's rise after one watt is switched on."""

    age_s: Array
    rise_k_per_w: Array  # ages × sensors
    unheated_c: Array  # what the sensors would do from the start of the run, with no heating

    def rows_at(self, age_s: Array) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self.age_s, age_s, "right") - 1, 0)


class ResponseWatch:
    """Each sensor must follow when heating begins, and must not fall back while it is at its strongest."""

    def __init__(self, setup: Setup, response: StepResponse | None) -> None:
        self._names, self._limits, self._response = setup.sensor_names, setup.limits, response
        unknown = np.full(len(self._names), np.nan)
        self._quick_c = self._slow_c = self._coldest_c = unknown
        self._start_c = self._drift_k_s = self._expected_k = self._base_c = self._peak_c = unknown
        self._time_s = self._heated_s = -np.inf
        self._levels: list[tuple[float, float]] = []  # (time, power) since heating began, while it is judged
        self._slow_lag_s = 0.0  # how far the slow mean is behind; less than _SLOW_S at first
        self._most_w = 0.0
        self._at_most = False

    def see(self, time_s: float, values_c: Array, power_w: float) -> list[Fault]:
        """`power_w` is the mean since the scan before."""
        step_s, self._time_s = time_s - self._time_s, time_s
        if step_s == np.inf:
            self._quick_c = self._slow_c = self._coldest_c = values_c
            return []
        if power_w > 0 and time_s - self._heated_s > _REST_S + step_s:
            self._begin(time_s - step_s, power_w)
        self._quick_c = _smoothed(self._quick_c, values_c, step_s / (step_s + _QUICK_S))
        self._slow_c = _smoothed(self._slow_c, values_c, step_s / (step_s + _SLOW_S))
        self._slow_lag_s = (self._slow_lag_s + step_s) * _SLOW_S / (step_s + _SLOW_S)
        self._coldest_c = np.fmin(self._coldest_c, self._quick_c)
        silent = self._silent(time_s, step_s, power_w) if self._levels and power_w >= 0 else []
        fallen = self._fallen(power_w)
        if not power_w > 0:
            return []
        self._heated_s = time_s
        unanswered = _("The heater is on, but {name} does not rise. It or the heater may have come loose.")
        falling = _("The heater is on, but {name} is falling. It or the heater may have come loose.")
        return [
            Fault(Cause.NO_RESPONSE, text.format(name=self._names[index]), self._names[index])
            for text, indices in ((unanswered, silent), (falling, fallen))
            for index in indices
            if not np.isnan(values_c[index])
        ]

    def _begin(self, time_s: float, power_w: float) -> None:
        self._start_c = self._quick_c
        self._drift_k_s = np.fmin((self._quick_c - self._slow_c) / max(self._slow_lag_s - _QUICK_S, 1.0), 0.0)
        self._expected_k = np.zeros(len(self._names))
        self._levels = [(time_s, power_w)] if self._response else []

    def _silent(self, time_s: float, step_s: float, power_w: float) -> list[int]:
        assert self._response
        if abs(power_w - self._levels[-1][1]) > 0.05 * power_w:
            self._levels.append((time_s - step_s, power_w))
        changed_s, levels_w = np.array(self._levels).T
        ages = self._response.rows_at(time_s - changed_s)
        predicted_k = np.diff(levels_w, prepend=0.0) @ self._response.rise_k_per_w[ages]
        share = step_s / (step_s + self._limits.response_lag_s)
        self._expected_k = expected_k = self._expected_k + share * (predicted_k - self._expected_k)

        # A sample may be cooling from before, and a sensor that is still warm has not come off it.
        elapsed_s = time_s - changed_s[0]
        then_c, now_c = self._response.unheated_c[self._response.rows_at(np.array([changed_s[0], time_s]))]
        cooled_k = np.minimum(self._drift_k_s * elapsed_s, now_c - then_c)
        unheated_c = np.fmin(self._coldest_c, self._start_c + cooled_k)
        judged = expected_k >= max(self._limits.response_k, _STRONG_SHARE * expected_k.max())
        silent = np.flatnonzero(judged & (self._quick_c - unheated_c < _LEAST_SHARE * expected_k)).tolist()
        has_answered = not silent and expected_k.max() > _JUDGED_UP_TO * self._limits.response_k
        if has_answered or elapsed_s > self._response.age_s[-1] or len(self._levels) > _MOST_LEVELS:
            self._levels = []
        return list(silent)

    def _fallen(self, power_w: float) -> list[int]:
        was_at_most, self._at_most = self._at_most, power_w > 0.9 * self._most_w
        if not self._at_most:
            return []
        self._most_w = max(self._most_w, power_w)
        if not was_at_most:
            self._base_c = self._peak_c = self._quick_c
        self._peak_c = np.fmax(self._peak_c, self._quick_c)
        rise_k = self._peak_c - self._base_c
        judged = rise_k >= max(self._limits.response_k, _STRONG_SHARE * np.fmax.reduce(rise_k))
        return list(np.flatnonzero(judged & (self._quick_c - self._base_c < rise_k / 2)))


def _smoothed(mean: Array, values: Array, share: float) -> Array:
    moved = mean + share * (values - mean)
    return np.where(np.isnan(moved), np.fmax(mean, values), moved)
