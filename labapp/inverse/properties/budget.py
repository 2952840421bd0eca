"""The uncertainty budget: each input in turn is moved by its uncertainty, through the model."""

from collections.abc import Iterator

import numpy as np

from labapp.arrays import Array
from labapp.conduction.assembly import build_geometry, heater_area_m2, sensor_points_mm
from labapp.inverse.properties.least_squares import DIFFERENCE_STEP
from labapp.inverse.properties.measurands import (
    Measurand,
    fitted_material,
    with_material,
    with_sensors_at,
    with_value,
)
from labapp.inverse.properties.problem import FitProblem
from labapp.setup import Setup
from labapp.setup.shapes import AXES

# A quantity that the data could not determine is held at its guess, which may be this far out.
_HELD_FACTOR = 1.3


def misfit_changes(
    problem: FitProblem, parameters: Array, held: list[Measurand]
) -> Iterator[tuple[str, Array]]:
    """By source, how the misfit changes with one standard uncertainty. A source may have several parts."""
    setup, given = problem.setup_at(parameters), problem.setup.properties.uncertainty
    misfit = problem.residuals(parameters)

    def change(other: Setup, flux_factor: float = 1.0) -> Array:
        return problem.residuals(parameters, problem.stepper(other), flux_factor) - misfit

    def reshaped(other: Setup) -> Array:
        """Per unit of a tiny change of shape, at the same power. The mesh keeps its nodes and basis."""
        geometry = build_geometry(other, setup.sample.refinement)
        if geometry.nodes_mm.shape != problem.model.geometry.nodes_mm.shape:
            return per_flux  # as for a slab
        flux_factor = (heater_area_m2(setup) or 1.0) / (heater_area_m2(other) or 1.0)
        return (
            problem.residuals(parameters, problem.stepper(other, geometry), flux_factor) - misfit
        ) / DIFFERENCE_STEP

    per_flux = change(setup, 1 + DIFFERENCE_STEP) / DIFFERENCE_STEP
    if setup.properties.method != "diffusivity":
        yield "power", per_flux * given.power_percent / 100
        smaller = _with_smaller_patch(setup)
        yield "area", (reshaped(smaller) if smaller else per_flux) * given.area_percent / 100
        material = fitted_material(setup)
        denser = material.model_copy(
            update={"density": (material.density or 0.0) * (1 + given.density_percent / 100)}
        )
        yield "density", change(with_material(setup, denser))

    size_mm = np.ptp(problem.model.geometry.nodes_mm, axis=0)
    if setup.sample.shape == "mesh":  # a larger sample with the same power behaves much as one with less flux
        yield "dimensions", per_flux * np.linalg.norm(given.dimensions_mm / size_mm)
    else:
        for axis in np.flatnonzero(size_mm).tolist():
            yield "dimensions", reshaped(_stretched(setup, axis)) * given.dimensions_mm / size_mm[axis]

    for moved in _moved_sensors(problem, setup, given.position_mm):
        yield "position", change(moved)
    start_c = [run.record.stepper.system.read(run.record.state).sensors for run in problem.runs]
    for is_this in np.eye(len(setup.sensor)):
        rises_k = [
            (run.record.read_c - first_c) * is_this
            for run, first_c in zip(problem.runs, start_c, strict=True)
        ]
        yield "calibration", problem.weighted(rises_k) * given.calibration_percent / 100
    if setup.properties.method != "diffusivity":
        rates = [
            np.gradient(each.sensors, run.record.step_s, axis=0)
            for run, each in zip(problem.runs, problem.outputs(parameters), strict=True)
        ]
        yield "lag", problem.weighted(rates) * given.lag_s
    for measurand in held:
        if not measurand.length_mm:
            yield (
                "held",
                change(with_value(setup, measurand.name, np.array([measurand.guess * _HELD_FACTOR]))),
            )


def _with_smaller_patch(setup: Setup) -> Setup | None:
    """None where the heater covers its face, so that its area only divides the power."""
    size_mm = setup.sample.size_mm or (0.0,) * 3
    ranges = {
        f"{axis}_mm": (given, length_mm)
        for axis, given, length_mm in zip(AXES, setup.heater.ranges_mm, size_mm, strict=True)
        if given and given[1] - given[0] < length_mm
    }
    changes = {}
    for key, ((start_mm, end_mm), length_mm) in ranges.items():
        is_free = np.array([start_mm > 0, end_mm < length_mm])
        inward_mm = is_free / is_free.sum() * (end_mm - start_mm) * DIFFERENCE_STEP / len(ranges)
        changes[key] = (start_mm + inward_mm[0], end_mm - inward_mm[1])
    return setup.model_copy(update={"heater": setup.heater.model_copy(update=changes)}) if changes else None


def _stretched(setup: Setup, axis: int) -> Setup:
    """A little longer along one axis. What lies on the far face moves with it."""
    sample, heater, factor = setup.sample, setup.heater, 1 + DIFFERENCE_STEP
    points_mm = sensor_points_mm(setup)
    if sample.size_mm:
        length_mm, size_mm = sample.size_mm[axis], list(sample.size_mm)
        size_mm[axis] *= factor
        sample = sample.model_copy(update={"size_mm": tuple(size_mm)})
        if (given := heater.ranges_mm[axis]) and given[1] == length_mm:
            grown = (given[0] and given[0] + length_mm * DIFFERENCE_STEP, size_mm[axis])
            heater = heater.model_copy(update={f"{AXES[axis]}_mm": grown})
    else:
        length_mm = sum(each.thickness_mm for each in sample.layers)
        layers = [
            each.model_copy(update={"thickness_mm": each.thickness_mm * factor}) for each in sample.layers
        ]
        sample = sample.model_copy(update={"layer": tuple(layers), "thickness_mm": None, "material": None})
    points_mm[np.isclose(points_mm[:, axis], length_mm), axis] *= factor
    return with_sensors_at(setup.model_copy(update={"sample": sample, "heater": heater}), points_mm)


def _moved_sensors(problem: FitProblem, setup: Setup, distance_mm: float) -> Iterator[Setup]:
    """Each sensor along each axis, unless it lies on a face across that axis or is fitted along it."""
    points_mm, settings = sensor_points_mm(setup), setup.properties
    nodes_mm = problem.model.geometry.nodes_mm
    lows_mm, highs_mm = nodes_mm.min(axis=0), nodes_mm.max(axis=0)
    is_fitted = any(measurand.name == "position" for measurand in problem.measurands)
    for index, axis in np.argwhere((points_mm > lows_mm + 1e-6) & (points_mm < highs_mm - 1e-6)):
        if is_fitted and (setup.sensor[index].name, AXES[axis]) == (
            settings.fit_position_of,
            settings.position_axis,
        ):
            continue
        moved_mm = points_mm.copy()
        inward = np.sign((lows_mm + highs_mm)[axis] / 2 - points_mm[index, axis]) or 1.0
        moved_mm[index, axis] += inward * min(distance_mm, (highs_mm - lows_mm)[axis] / 2)
        if problem.model.geometry.probe(moved_mm[[index]])[1][0] < 0.3 * distance_mm:
            yield with_sensors_at(setup, moved_mm)
