"""Fitting properties to one run or to repeats, and saying how far the result can be trusted."""

import time
from collections.abc import Callable, Iterator, Sequence
from gettext import gettext as _

import numpy as np
from scipy.linalg import block_diag

from labapp.arrays import Array
from labapp.conduction.model import build_model
from labapp.conduction.outputs import Outputs
from labapp.conduction.shapes import shape_of
from labapp.errors import DataError, SetupError
from labapp.inverse.budget import COVERAGE_FACTOR, UncertaintyBudget
from labapp.inverse.estimate import first_notices
from labapp.inverse.estimators.tikhonov import Tikhonov
from labapp.inverse.preprocessing import check_heated, sensor_noises_k
from labapp.inverse.properties.budget import input_covariances
from labapp.inverse.properties.measurands import (
    DEGREES,
    KINDS,
    LOG_BOUNDS,
    first_guesses,
    fitted_material,
    quantity_label,
    with_specific_heat,
)
from labapp.inverse.properties.problem import FitProblem, flexible_model
from labapp.inverse.properties.result import FittedQuantity, PropertyFit, RunFit, WindowPoints
from labapp.inverse.properties.runs import (
    HeatingRun,
    known_flux_w_m2,
    prepare_run,
    uses_transducer,
)
from labapp.inverse.properties.search import Optimum, best_fit
from labapp.inverse.properties.sliding_window import curve_through, window_estimates
from labapp.inverse.record import whole_record
from labapp.progress import Progress, Repeatable, no_progress, part_of
from labapp.series.readings import Readings
from labapp.setup import Setup
from labapp.setup.material import Material
from labapp.setup.plausibility import sample_doubts

_MAX_RESIDUAL_SDS = 2.0


def fit_properties(setup: Setup, runs: Sequence[Readings], progress: Progress = no_progress) -> PropertyFit:
    """Fit what `setup.properties` asks for, jointly to runs on one bench. Its material is the guess."""
    began_s = time.perf_counter()
    progress = Repeatable(progress)
    problem = build_problem(setup, runs, progress.again)
    range_c = seen_range_c(problem)
    optimum = best_fit(problem, range_c, part_of(progress, 0.05, 0.6))
    points: dict[str, WindowPoints] = {}
    if setup.properties.method == "sliding-window":
        estimates = window_estimates(optimum.problem, optimum.parameters, part_of(progress, 0.6, 0.8))
        optimum, points = _through_points(optimum, estimates)
    progress(0.8)
    quantities, budgets = _quantities(optimum, points, float(np.mean(range_c)))
    progress(0.9)

    fitted = optimum.problem.setup_at(optimum.parameters)
    outputs = optimum.problem.outputs(optimum.parameters)
    fits = tuple(_run_fit(fitted, *each) for each in zip(problem.runs, outputs, strict=True))
    residual_k = float(
        np.sqrt(np.nanmean(np.concatenate([each.read_c - each.model_c for each in fits]) ** 2))
    )
    reached = sum(
        each.reached.sum() * run.record.step_s for run, each in zip(problem.runs, outputs, strict=True)
    )
    supplied = sum(run.flux_w_m2.sum() * run.record.step_s for run in problem.runs)
    names, correlation = _correlation(optimum)
    progress(1.0)
    return PropertyFit(
        quantities=quantities,
        valid_c=range_c,
        budgets=budgets,
        parameter_names=names,
        correlation=correlation,
        runs=fits,
        sensor_names=fitted.sensor_names,
        residual_rms_k=residual_k,
        share_reaching_sample=float(reached / supplied) if fitted.heater.body and supplied > 0 else None,
        setup=setup,
        material=_material(fitted, quantities, range_c),
        warnings=tuple(dict.fromkeys([*_misfits(problem, fits), *_warnings(optimum, fitted)])),
        elapsed_s=time.perf_counter() - began_s,
    )


def build_problem(setup: Setup, runs: Sequence[Readings], check_cancelled: Callable[[], None]) -> FitProblem:
    if not runs:
        raise DataError(_("Properties need at least one run."))
    setup = setup.with_estimate(full_model=False)
    if setup.properties.method == "diffusivity":
        setup = shape_of(setup).between_measured_ends()
    else:
        check_heated(setup)
        if uses_transducer(setup, runs[0]):  # it measures what has already left the heater
            setup = setup.changed(heater=setup.heater.changed(body=None))
    fluxes_w_m2 = [known_flux_w_m2(setup, readings) for readings in runs]
    guess = setup if setup.properties.method == "diffusivity" else with_specific_heat(setup)
    model = flexible_model(guess)
    prepared = tuple(prepare_run(setup, model, *each) for each in zip(runs, fluxes_w_m2, strict=True))
    is_stated = setup.sample.initial_c is not None and not setup.held_faces
    if is_stated and any(run.baseline_contradicts_start for run in prepared):
        # A tenth of a kelvin at the start would pass for several per cent of k.
        setup, guess = (each.changed(sample=each.sample.changed(initial_c=None)) for each in (setup, guess))
        prepared = tuple(prepare_run(setup, model, *each) for each in zip(runs, fluxes_w_m2, strict=True))
    middle_c = np.mean([run.seen_c.mean() for run in prepared])
    return FitProblem(guess, model, prepared, tuple(first_guesses(guess, float(middle_c))), check_cancelled)


def seen_range_c(problem: FitProblem) -> tuple[float, float]:
    seen_c = np.concatenate([run.seen_c for run in problem.runs])
    low_c = float(np.round(seen_c.min(), 1))
    return low_c, max(float(np.round(seen_c.max(), 1)), low_c + 0.1)


def _quantities(
    optimum: Optimum, points: dict[str, WindowPoints], middle_c: float
) -> tuple[dict[str, FittedQuantity], dict[str, UncertaintyBudget]]:
    t = optimum.covariance.bonferroni_t(optimum.problem.reported_count)
    covariances = input_covariances(optimum)
    found, budgets = {each.name: FittedQuantity(KINDS[each.name].unit) for each in optimum.held}, {}
    for measurand, part in optimum.problem.parts():
        name, slopes = measurand.name, measurand.coefficient_slopes(optimum.parameters[part])
        by_input = {key: slopes @ each[part, part] @ slopes.T for key, each in covariances.items()}
        found[name] = FittedQuantity(
            KINDS[name].unit,
            tuple(measurand.coefficients(optimum.parameters[part]).tolist()),
            spread=t**2 * slopes @ optimum.covariance.matrix[part, part] @ slopes.T,
            points=points.get(name),
            bench_spread=COVERAGE_FACTOR**2 * np.sum(list(by_input.values()), axis=0),
        )
        powers = middle_c ** np.arange(measurand.degree + 1)
        contributions = {key: float(np.sqrt(abs(powers @ each @ powers))) for key, each in by_input.items()}
        budgets[name] = found[name].budget_at(middle_c, contributions)
    return {name: found[name] for name in KINDS if name in found}, budgets


def _through_points(best: Optimum, estimates: Array) -> tuple[Optimum, dict[str, WindowPoints]]:
    parameters, points = best.parameters.copy(), {}
    for (measurand, part), values in zip(best.problem.parts(), estimates.T[1:], strict=False):
        curve, points[measurand.name] = curve_through(estimates[:, 0], values, measurand.degree)
        factors = curve(np.array(measurand.anchors_c)) / measurand.guess
        parameters[part] = np.log(factors.clip(*np.exp(LOG_BOUNDS)))
    return best.displaced_to(parameters), points


def _correlation(optimum: Optimum) -> tuple[tuple[str, ...], Array]:
    parts, count = list(optimum.problem.parts()), optimum.problem.reported_count
    if not parts:
        return (), np.eye(0)
    slopes = block_diag(*(each.coefficient_slopes(optimum.parameters[part]) for each, part in parts))
    matrix = slopes @ optimum.covariance.matrix[:count, :count] @ slopes.T
    names = tuple(f"{each.name}[{power}]" for each, _part in parts for power in range(each.degree + 1))
    return names, matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


def _run_fit(fitted: Setup, run: HeatingRun, outputs: Outputs) -> RunFit:
    record, recovered_w_m2 = run.record, np.full(len(run.record), np.nan)
    if not fitted.heater_is_held:
        # A model of its own, reduced and checked afresh, so that this check is independent of the fit's.
        again = whole_record(run.setup, build_model(fitted), run.readings)[0]
        smooth = Tikhonov(again, no_progress)
        seen = slice(max(len(record) - again.unseen_steps(smooth.resolution_s), 0))
        recovered_w_m2[seen] = smooth.flux_w_m2[seen]
    read_c = np.where(record.weights > 0, record.read_c, np.nan)
    given_w_m2 = run.flux_w_m2 + (np.nan if fitted.heater_is_held else 0.0)
    return RunFit(run.time_s, read_c, outputs.sensors, given_w_m2, recovered_w_m2)


def _material(
    fitted: Setup, quantities: dict[str, FittedQuantity], range_c: tuple[float, float]
) -> Material | None:
    curves = {name: quantities.get(name) for name in ("conductivity", "specific_heat")}
    known = {name: curve for name, curve in curves.items() if curve and curve.determined}
    if len(known) < len(curves):
        return None
    guess = fitted_material(fitted)
    name = _("{material}, fitted").format(material=guess.name or fitted.name or _("Sample"))
    base = Material(name=name, conductivity=1.0, specific_heat=1.0, density=guess.density, valid_c=range_c)
    try:
        return base.changed(**{name: curve.coefficients for name, curve in known.items()})
    except SetupError:  # too steep to be carried down to 0 °C, so it is tabulated over its own range
        celsius = np.linspace(*range_c, 9)
        return base.changed(
            **{name: np.column_stack([celsius, each.at(celsius)]).tolist() for name, each in known.items()}
        )


def _misfits(problem: FitProblem, fits: Sequence[RunFit]) -> Iterator[str]:
    """Sensor by sensor and run by run, so that many good records cannot hide a bad one."""
    message = _(
        "The model misses the data of {name} by {rms:.2g} K RMS, {times:.0f} times the noise. The intervals "
        "are wider for it, but a missing loss, heater body or slope can still bias the result."
    )
    for number, (run, fit) in enumerate(zip(problem.runs, fits, strict=True), 1):
        sensors = zip(
            run.setup.sensor_names, (fit.read_c - fit.model_c).T, sensor_noises_k(run.setup), strict=True
        )
        for name, residual_k, noise_k in sensors:
            if np.isfinite(residual_k).any():
                rms_k = np.sqrt(np.nanmean(residual_k**2))
                if rms_k > _MAX_RESIDUAL_SDS * noise_k:
                    label = f"{name} ({number})" if len(fits) > 1 else name
                    yield message.format(name=label, rms=rms_k, times=rms_k / noise_k)


def _warnings(optimum: Optimum, fitted: Setup) -> Iterator[str]:
    # A wrong guess that the fit has put right does no harm, so it is the result that is judged.
    yield from (doubt.message for doubt in sample_doubts(fitted.sample))
    for measurand in optimum.held:
        message = _("{quantity} is not determined by this data. It was held at the setup's value.")
        yield message.format(quantity=quantity_label(measurand.name))
    for measurand in optimum.problem.measurands:
        if measurand.degree < DEGREES.get(measurand.form_in(fitted), 0):
            message = _(
                "{quantity}: the data cannot determine a curve of that degree, so a lower one was fitted."
            )
            yield message.format(quantity=quantity_label(measurand.name))
    for run in optimum.problem.runs:
        yield from first_notices(run.notices)
