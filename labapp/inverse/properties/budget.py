"""What each input quantity contributes to fitted properties: one Gauss–Newton step for each perturbation."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from labapp.arrays import Array
from labapp.conduction.input_quantities import INPUT_QUANTITIES, Misread, Perturbation, Reshaped, area_ratio
from labapp.conduction.shapes import shape_of
from labapp.inverse.properties.least_squares import DIFFERENCE_STEP
from labapp.inverse.properties.measurands import fitted_coordinate, with_value
from labapp.inverse.properties.problem import FitProblem
from labapp.inverse.properties.search import MAX_RELATIVE_INTERVAL, Optimum
from labapp.setup import Setup

_INPUTS = ("power", "area", "density", "dimensions", "position", "calibration", "lag")
_INPUTS_WITHOUT_FLUX = ("dimensions", "position", "calibration")


def input_covariances(optimum: Optimum) -> dict[str, Array]:
    """The covariance of the parameters that each input quantity causes."""
    covariances: dict[str, Array] = defaultdict(lambda: np.zeros_like(optimum.covariance.matrix))
    for name, change in _residual_changes(optimum) if optimum.problem.measurands else ():
        shift = optimum.shift_for(change)
        covariances[name] += np.outer(shift, shift)
    return dict(covariances)


def _residual_changes(optimum: Optimum) -> Iterator[tuple[str, Array]]:
    """For one standard uncertainty of each input."""
    problem, parameters = optimum.problem, optimum.parameters
    setup, geometry = problem.setup_at(parameters), problem.model.geometry
    residuals = problem.residuals(parameters)
    stronger = problem.residuals(parameters, problem.stepper(setup), 1 + DIFFERENCE_STEP)
    per_flux = (stronger - residuals) / DIFFERENCE_STEP

    def change(perturbation: Perturbation) -> Array:
        match perturbation:
            case Misread():
                return _reading_errors(problem, parameters, perturbation)
            case Reshaped(other, step, uncertainty):  # at the same power, and on the same basis
                mesh = shape_of(other).geometry(setup.sample.refinement)
                if mesh.nodes_mm.shape != geometry.nodes_mm.shape:
                    return per_flux * uncertainty
                moved = problem.residuals(parameters, problem.stepper(other, mesh), area_ratio(setup, other))
                return (moved - residuals) / step * uncertainty
        return problem.residuals(parameters, problem.stepper(perturbation)) - residuals

    for name in _INPUTS_WITHOUT_FLUX if setup.properties.method == "diffusivity" else _INPUTS:
        quantity = INPUT_QUANTITIES[name]
        uncertainty = getattr(setup.properties.uncertainty, quantity.key)
        perturbations = list(quantity.perturbations(setup, geometry, uncertainty))
        if not perturbations and quantity.relative:
            yield name, per_flux * quantity.relative(geometry, uncertainty)
        for each in perturbations:
            if not _moves_what_is_fitted(problem, setup, each):
                yield name, change(each)
    for held in optimum.held:
        if not held.span_mm:  # a position that is held is among the inputs already
            wrong = np.array([held.guess * (1 + MAX_RELATIVE_INTERVAL)])
            yield "held", change(with_value(setup, held.name, wrong))


def _reading_errors(problem: FitProblem, parameters: Array, error: Misread) -> Array:
    errors_k = []
    for run, outputs in zip(problem.runs, problem.outputs(parameters), strict=True):
        rise_k = run.record.read_c - run.record.stepper.system.read(run.record.state).sensors
        rate_k_s = np.gradient(outputs.sensors, run.record.step_s, axis=0)
        errors_k.append(error.gains * rise_k - error.lag_s * rate_k_s)
    return problem.weighted(errors_k)


def _moves_what_is_fitted(problem: FitProblem, setup: Setup, other: Perturbation) -> bool:
    """A coordinate that is fitted is a result, not an input."""
    if not isinstance(other, Setup) or not any(each.span_mm for each in problem.measurands):
        return False
    return bool((shape_of(other).sensors_mm - shape_of(setup).sensors_mm)[fitted_coordinate(setup)])
