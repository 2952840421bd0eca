"""Finding the best fit, and which of its measurands the data really determine."""

from dataclasses import dataclass, replace

import numpy as np

from labapp.arrays import Array
from labapp.inverse.properties.covariance import Covariance, covariance, normal_inverse
from labapp.inverse.properties.marquardt import minimise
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
    held: tuple[Measurand, ...] = ()  # not determined, and so left at their guesses

    @staticmethod
    def at(problem: FitProblem, parameters: Array, held: tuple[Measurand, ...]) -> "Optimum":
        residuals = problem.residuals(parameters)
        if not problem.size:
            return Optimum(
                problem, parameters, residuals, np.empty((len(residuals), 0)), Covariance(np.eye(0), 1), held
            )
        jacobian = problem.jacobian(parameters, residuals)
        return Optimum(
            problem,
            parameters,
            residuals,
            jacobian,
            covariance(jacobian, residuals, problem.series_lengths),
            held,
        )

    def answer_to(self, residual_change: Array) -> Array:
        """How the best parameters move when the residuals is changed."""
        return -normal_inverse(self.jacobian) @ (self.jacobian.T @ residual_change)

    def displaced_to(self, parameters: Array) -> "Optimum":
        """Another method's answer, whose distance from the best fit counts as further uncertainty."""
        error = parameters - self.parameters
        wider = replace(self.covariance, matrix=self.covariance.matrix + np.outer(error, error))
        return replace(
            self, parameters=parameters, residuals=self.problem.residuals(parameters), covariance=wider
        )

    def worst_measurand(self) -> Measurand | None:
        """The one that is furthest from being determined, if any is."""
        problem = self.problem
        widths = self.covariance.bonferroni_t(problem.reported_count) * np.sqrt(
            self.covariance.matrix.diagonal()
        )
        low, high = problem.bounds
        widths = widths + ((self.parameters <= low) | (self.parameters >= high))
        worst = max(problem.parts(), key=lambda each: widths[each[1]].max(), default=None)
        return worst[0] if worst and not widths[worst[1]].max() < MAX_RELATIVE_INTERVAL else None


def best_fit(problem: FitProblem, range_c: tuple[float, float], progress: Progress) -> Optimum:
    """Fit; then simplify or hold whatever is not determined, and fit again."""
    parameters, curves = np.zeros(problem.size), with_degrees(problem, range_c)
    if any(len(each.anchors_c) > 1 for each in curves):
        # Constants first: from a poor guess, the slopes of k and cp can settle in a false minimum.
        parameters = minimise(problem.residuals, problem.jacobian, parameters, problem.bounds, hopeless=0.0)
    problem, parameters = problem.with_measurands(curves, parameters)
    held: tuple[Measurand, ...] = ()
    done = 0

    def jacobian_of(parameters: Array, residuals: Array) -> Array:
        nonlocal done
        done += 1
        progress(1 - 0.85**done)
        return problem.jacobian(parameters, residuals)

    while True:
        if problem.size:
            parameters = minimise(
                problem.residuals, jacobian_of, parameters, problem.bounds, hopeless=MAX_RELATIVE_INTERVAL / 2
            )
        optimum = Optimum.at(problem, parameters, held)
        if (worst := optimum.worst_measurand()) is None:
            return optimum
        if (degree := len(worst.anchors_c) - 1) > 0:
            measurands = [
                each.of_degree(degree - 1, range_c) if each is worst else each for each in problem.measurands
            ]
        else:
            measurands, held = [each for each in problem.measurands if each is not worst], (*held, worst)
        problem, parameters = problem.with_measurands(measurands, parameters)


def with_degrees(problem: FitProblem, range_c: tuple[float, float]) -> list[Measurand]:
    automatic = int(range_c[1] - range_c[0] >= MIN_RANGE_FOR_SLOPES_K)
    return [
        each.of_degree(DEGREES.get(_form(problem, each), automatic), range_c) for each in problem.measurands
    ]


def _form(problem: FitProblem, measurand: Measurand) -> str:
    settings = problem.setup.properties
    return {"conductivity": settings.conductivity, "specific_heat": settings.specific_heat}.get(
        measurand.name, "constant"
    )
