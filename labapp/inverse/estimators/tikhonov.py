"""Least squares with a penalty on the flux's first differences, weighted by generalised cross-validation."""

from collections.abc import Callable
from gettext import gettext as _

import numpy as np
from scipy.optimize import minimize_scalar

from labapp.arrays import Array
from labapp.errors import ModelError
from labapp.inverse.features import MAX_NOISE_SHARE, FeatureTest
from labapp.inverse.method_kinds import WholeRecordMethod
from labapp.inverse.record import Record, Solution
from labapp.inverse.smoother import Smoother
from labapp.progress import Progress, part_of
from labapp.setup.estimator import Setting

# Plain cross-validation now and then takes noise for signal; counting each degree of freedom more stops that.
_FREEDOM_FACTOR = 1.4
# A low-pass filter's 10 to 90 % rise time, times the frequency at which it passes half.
_RISE_TIMES_CUTOFF = 2.9


def declare() -> WholeRecordMethod:
    return WholeRecordMethod(
        name="tikhonov",
        title=_("Tikhonov"),
        description=_(
            "The whole record is fitted by least squares, with a penalty on the squared changes of flux."
        ),
        settings=(weight_setting(),),
        has_band=True,
        is_usual=True,
        solve=solve,
    )


def weight_setting() -> Setting:
    text = _("More gives less noise, and rounder edges.")
    return Setting(key="weight", label=_("Weight"), help=text, kind=float, slider_factor=1000)


class Spectrum:
    """The method as a filter, which it is away from the record's ends. Frequencies are radians per step."""

    def __init__(self, record: Record) -> None:
        self._steps = len(record)
        self.frequencies = np.geomspace(0.3 / len(record), np.pi, 400)
        self._widths = np.diff(self.frequencies, prepend=0.0) / np.pi
        self.power = record.response.power(self.frequencies, record.weights.mean(axis=0))
        self._roughness = (2 * np.sin(self.frequencies / 2)) ** 2

    def power_at(self, frequency: float) -> float:
        return float(np.exp(np.interp(frequency, self.frequencies, np.log(self.power + 1e-300))))

    def cutoff(self, weight: float) -> float:
        passed = self.power >= weight * self._roughness
        return float(self.frequencies[-1 if passed.all() else passed.argmin()])

    def candidate_weights(self) -> Array:
        """From all but a constant to all but no smoothing, or to where the sensors feel nothing."""
        weights = np.minimum.accumulate(self.power / self._roughness)
        is_felt = self.power * self.frequencies**2 > 1e-9 * np.max(self.power * self.frequencies**2)
        heaviest, lightest = weights[20] * 10, weights[is_felt][-1] / 100
        return np.geomspace(heaviest, lightest, 16)

    def freedom(self, weight: float) -> float:
        return float(1 + self._steps * self._widths @ (self.power / (self.power + weight * self._roughness)))

    def noise_w_m2(self, weight: float) -> float:
        return float(np.sqrt(self._widths @ (self.power / (self.power + weight * self._roughness) ** 2)))


class Tikhonov:
    """Also the pilot of the other methods: it tells how much detail the data can bear."""

    def __init__(self, record: Record, progress: Progress, weight: float | None = None) -> None:
        self.record, self.spectrum = record, Spectrum(record)
        self._smoother = Smoother(record.response, record.weights, order=1)
        self._features = FeatureTest(record.response, record.weights)
        self.weight = weight or self._cross_validated_weight(part_of(progress, 0.0, 0.7))
        self.flux_w_m2 = record.solved(self.solver(self.weight), part_of(progress, 0.7, 0.8))
        self.misfit_k = record.misfit_k(self.flux_w_m2)
        self._holds_every_feature = weight is None and self._restore_features(part_of(progress, 0.8, 1.0))
        self.cutoff, self.freedom = self.spectrum.cutoff(self.weight), self.spectrum.freedom(self.weight)
        self.noise_w_m2 = self.spectrum.noise_w_m2(self.weight)
        self.resolution_s = max(_RISE_TIMES_CUTOFF / self.cutoff, 1.0) * record.step_s

    def flattening(self, misfit_k: Array) -> float:
        """Over 1 if a fit with this misfit leaves out a feature. For faulty readings it is 0."""
        return self._features.excess(misfit_k) if self._holds_every_feature else 0.0

    def solver(self, weight: Array | float) -> Callable[..., Array]:
        """With this penalty on the flux's changes. Its level is as good as free."""
        penalties = np.broadcast_to(weight, len(self.record) - 1)
        return self._smoother.factor(np.append(1e-12 * penalties.min(), penalties))

    def _cross_validated_weight(self, progress: Progress) -> float:
        record = self.record
        weight = self._best_weight(record.unheated_k, part_of(progress, 0.0, 0.45))
        if record.is_linear:
            return weight
        rough_w_m2 = record.solved(self.solver(10 * weight), part_of(progress, 0.45, 0.55))
        return self._best_weight(record.target_k(rough_w_m2), part_of(progress, 0.55, 1.0))

    def _restore_features(self, progress: Progress) -> bool:
        """Cross-validation serves the average row, and takes a brief feature for noise: halve its weight."""
        weight, flux_w_m2, misfit_k = self.weight, self.flux_w_m2, self.misfit_k
        max_noise_w_m2 = MAX_NOISE_SHARE * np.abs(flux_w_m2).max()
        lightest = self.spectrum.candidate_weights()[-1]
        while self._features.excess(misfit_k) > 1:
            progress(0.0)
            weight = rounded_weight(weight / 2)
            if self.spectrum.noise_w_m2(weight) > max_noise_w_m2 or weight < 1e-6 * lightest:
                return False
            try:
                flux_w_m2 = self.record.solved(self.solver(weight), progress)
            except ModelError:
                return False
            misfit_k = self.record.misfit_k(flux_w_m2)
        self.weight, self.flux_w_m2, self.misfit_k = weight, flux_w_m2, misfit_k
        return True

    def _best_weight(self, target_k: Array, progress: Progress) -> float:
        def score(log_weight: float) -> float:
            weight = np.exp(log_weight)
            try:
                misfit_k = target_k - self.record.response.rise(self.solver(weight)(target_k))
            except ModelError:  # too light a penalty to outweigh round-off
                return 1e300
            return cross_validation(self.record, misfit_k, self.spectrum.freedom(weight))

        places = np.log(self.spectrum.candidate_weights())
        scores: list[float] = []
        for place in places:
            progress(len(scores) / (len(places) + 6))
            scores.append(score(place))
            # Once the score is down to the noise and has risen twice, lighter weights will not win.
            is_at_the_noise = min(scores) < 1.2 * self.record.reading_count
            if is_at_the_noise and np.argmin(scores) < len(scores) - 2:
                break
        best = int(np.argmin(scores))
        bounds = places[min(best + 1, len(places) - 1)], places[max(best - 1, 0)]
        found = minimize_scalar(score, bounds=bounds, method="bounded", options={"xatol": 0.25})
        return rounded_weight(np.exp(found.x))


def rounded_weight(weight: float) -> float:
    """Short enough to be shown, and typed in again."""
    return float(f"{weight:.4g}")


def cross_validation(record: Record, misfit_k: Array, freedom: float) -> float:
    """Lower is better. Mallows' criterion is its floor, as cross-validation takes slow noise for heat."""
    chi_square = record.chi_square(misfit_k)
    unspent = max(1 - _FREEDOM_FACTOR * freedom / record.reading_count, 1e-3)
    return float(max(chi_square / unspent**2, chi_square + 2 * _FREEDOM_FACTOR * freedom))


def solve(record: Record, progress: Progress, weight: float | None) -> Solution:
    fit = Tikhonov(record, progress, weight)
    details = {"degrees_of_freedom": fit.freedom}
    return Solution(fit.flux_w_m2, {"weight": fit.weight}, fit.resolution_s, fit.noise_w_m2, details=details)
