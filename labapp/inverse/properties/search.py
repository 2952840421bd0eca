"""Finding the best fit, and which of its measurands the data really determine."""

from dataclasses import dataclass, replace

import numpy as np

from labapp.arrays import Array
from labapp.inverse.properties.covariance import Covariance, covariance, normal_inverse
from labapp.inverse.properties.least_squares import NEGLIGIBLE_SDS, minimise
from labapp.inverse.properties.measurands import DEGREES, Measurand
from labapp.inverse.properties.problem import FitProblem
from labapp.progress import Progress

# A quantity whose 95 % interval is wider than this share of it, anywhere in the range, is not determined.
MAX_RELATIVE_INTERVAL = 0.3
# Over a narrower range than this, "auto" fits constants.
MIN_RANGE_FOR_SLOPES_K = 40.0


@dataclass(frozen=True)
class Optimum:
    problem: FitProblem
    parameters: Array
    residuals: Array
    jacobian: Array
    covariance: Covariance
    held: tuple[Measurand, ...]  # not determined, and so left at their guesses

    @staticmethod
    def found(problem: FitProblem, start: Array, held: tuple[Measurand, ...] = ()) -> "Optimum":
        def at(parameters: Array, residuals: Array) -> Optimum:
            jacobian = problem.jacobian(parameters)
            spread = covariance(jacobian, residuals, problem.series_lengths)
            return Optimum(problem, parameters, residuals, jacobian, spread, held)

        best = minimise(problem.residuals, start, problem.bounds, lambda *trial: at(*trial).is_reached())
        return at(best, problem.residuals(best))

    def is_reached(self) -> bool:
        """By the size of the next step. A fit that must be simplified need only be within its intervals."""
        sds = self.covariance.bonferroni_t(self.problem.size) if self.worst_measurand() else NEGLIGIBLE_SDS
        change = self.jacobian @ self.shift_for(self.residuals)
        return bool(change @ change <= sds**2 * np.mean(self.residuals**2))

    def shift_for(self, residual_change: Array) -> Array:
        """How the best parameters move when the residuals change: one Gauss–Newton step."""
        return -normal_inverse(self.jacobian) @ (self.jacobian.T @ residual_change)

    def displaced_to(self, parameters: Array) -> "Optimum":
        """Another method's answer, whose distance from the best fit counts as further uncertainty."""
        error = parameters - self.parameters
        wider = replace(self.covariance, matrix=self.covariance.matrix + np.outer(error, error))
        return replace(self, parameters=parameters, covariance=wider)

    def worst_measurand(self) -> Measurand | None:
        """The one that is furthest from being determined, if any is. One that a bound holds back is not."""
        problem = self.problem
        unbounded = self.parameters + self.shift_for(self.residuals)
        widths = self.covariance.half_widths(problem.reported_count)
        widths += unbounded != unbounded.clip(*problem.bounds)
        worst = max(problem.parts(), key=lambda each: widths[each[1]].max(), default=None)
        return worst[0] if worst and not widths[worst[1]].max() < MAX_RELATIVE_INTERVAL else None


def best_fit(problem: FitProblem, range_c: tuple[float, float], progress: Progress) -> Optimum:
    """Fit; then simplify or hold whatever is not determined, and fit again."""
    parameters, measurands = np.zeros(problem.size), with_degrees(problem, range_c)
    if any(each.degree for each in measurands):
        # Constants first: from a poor guess, the slopes of k and cp can settle in a false minimum.
        parameters = Optimum.found(problem, parameters).parameters
        progress(0.5)
    held: tuple[Measurand, ...] = ()
    while True:
        optimum = Optimum.found(*problem.with_measurands(measurands, parameters), held)
        if (worst := optimum.worst_measurand()) is None:
            return optimum
        problem, parameters = optimum.problem, optimum.parameters
        if worst.degree:
            measurands[measurands.index(worst)] = worst.of_degree(worst.degree - 1, range_c)
        else:
            measurands.remove(worst)
            held += (worst,)


def with_degrees(problem: FitProblem, range_c: tuple[float, float]) -> list[Measurand]:
    degrees = DEGREES | {"auto": int(range_c[1] - range_c[0] >= MIN_RANGE_FOR_SLOPES_K)}
    return [each.of_degree(degrees[each.form_in(problem.setup)], range_c) for each in problem.measurands]
