"""How uncertain the mean flux of a span is: each input is moved, and the flux is estimated again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from gettext import gettext as _
from typing import Any

import numpy as np

from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.spans import span_statistics
from labapp.analysis.tolerances import Tolerances
from labapp.arrays import Array, Span
from labapp.conduction.assembly import sensor_points_mm
from labapp.conduction.model import build_model
from labapp.errors import ModelError, SetupError
from labapp.inverse.estimate import estimate_flux
from labapp.inverse.preprocessing import needed_channels, sensor_noises_k
from labapp.inverse.properties.measurands import with_sensors_at
from labapp.numerals import rounded, written
from labapp.progress import Progress, no_progress, part_of
from labapp.series.readings import Readings
from labapp.setup import Setup
from labapp.setup.material import Material, Orthotropic
from labapp.setup.properties import InputUncertainty

_NOISE_DRAWS = {True: 12, False: 3}  # by whether the model is linear, and so quick


@dataclass(frozen=True)
class Term:
    source: str
    given: str  # the input's standard uncertainty, in words
    effect_w_m2: float | None  # None if the estimate failed with the input moved


@dataclass(frozen=True)
class FluxBudget:
    terms: tuple[Term, ...]

    @property
    def warnings(self) -> list[str]:
        message = _(
            "The uncertainty of the mean flux leaves out a source that could not be evaluated: {source}."
        )
        return [message.format(source=each.source) for each in self.terms if each.effect_w_m2 is None]

    @property
    def expanded_w_m2(self) -> float:
        """At a coverage factor of 2."""
        return 2 * math.hypot(*(each.effect_w_m2 or 0.0 for each in self.terms))


def flux_budget(
    estimated: EstimatedRun, span_s: Span, given: Tolerances, progress: Progress = no_progress
) -> FluxBudget:
    setup, rows = estimated.estimate.setup, estimated.estimate.rows
    readings, inputs = needed_channels(setup, estimated.data.readings(setup)), setup.properties.uncertainty
    blank = 0 * rows.flux_w_m2
    mean_w_m2 = span_statistics(rows.time_s, rows.flux_w_m2, span_s).mean_w_m2 or 0.0
    moves = list(_moves(setup, given))
    draw_count = _NOISE_DRAWS[build_model(setup).full.is_linear]
    total = sum(len(setups) for *_words, setups in moves) + draw_count + 1
    stages = (part_of(progress, done / total, (done + 1) / total) for done in range(total))

    def shift_w_m2(other: Setup, read: Readings = readings) -> float:
        try:
            flux_w_m2 = estimate_flux(other, read, next(stages)).rows.flux_w_m2 + blank
        except (ModelError, SetupError):
            return math.nan
        moved_w_m2 = span_statistics(rows.time_s, flux_w_m2, span_s).mean_w_m2
        return math.nan if moved_w_m2 is None else moved_w_m2 - mean_w_m2

    effects = [(source, words, math.hypot(*map(shift_w_m2, setups))) for source, words, setups in moves]
    size_mm = np.ptp(build_model(setup).geometry.nodes_mm, axis=0)
    shares = [
        (
            _("Calibration"),
            _given(inputs, "calibration_percent", _("% of the rise")),
            inputs.calibration_percent / 100,
        ),
        (
            _("Dimensions"),
            _given(inputs, "dimensions_mm", "mm"),
            math.hypot(*inputs.dimensions_mm / size_mm[size_mm > 0]),
        ),
    ]
    if any(setup.heater.ranges_mm):
        shares.append((_("Heater area"), _given(inputs, "area_percent"), inputs.area_percent / 100))
    effects += [(source, words, abs(mean_w_m2) * share) for source, words, share in shares]

    # The model's own temperatures have a known flux, so what the method makes of them is its smoothing.
    noise_k, random = sensor_noises_k(setup), np.random.default_rng(0)
    read_c = readings.values[:, : len(noise_k)]
    clean_c = np.where(np.isfinite(rows.model_c + read_c), rows.model_c, read_c)
    smoothing_w_m2 = shift_w_m2(setup, _reading(readings, clean_c))
    draws = [
        shift_w_m2(setup, _reading(readings, read_c + noise_k * random.standard_normal(read_c.shape)))
        for _draw in range(draw_count)
    ]
    effects.append((_("Smoothing"), estimated.description, abs(smoothing_w_m2)))
    effects.append(
        (
            _("Sensor noise"),
            f"{rounded(float(noise_k.max()), 2)} K",
            float(np.sqrt(np.mean(np.square(draws)))),
        )
    )
    terms = [Term(source, words, None if math.isnan(effect) else effect) for source, words, effect in effects]
    return FluxBudget(tuple(sorted(terms, key=lambda term: -(term.effect_w_m2 or 0.0))))


def _given(inputs: Tolerances | InputUncertainty, key: str, unit: str = "%") -> str:
    """An input's uncertainty, marked if it is only what labapp starts with."""
    text = f"{written(getattr(inputs, key), 'g')} {unit}"
    is_default = getattr(inputs, key) == getattr(type(inputs)(), key)
    return _("{value} (default)").format(value=text) if is_default else text


def _reading(readings: Readings, sensors_c: Array) -> Readings:
    return replace(readings, values=np.hstack([sensors_c, readings.values[:, sensors_c.shape[1] :]]))


def _moves(setup: Setup, given: Tolerances) -> Iterator[tuple[str, str, list[Setup]]]:
    """Each source with the setups that it is tried by; their effects add as squares."""
    conducting, storing = 1 + given.conductivity_percent / 100, 1 + given.heat_capacity_percent / 100
    yield (
        _("Conductivity"),
        _given(given, "conductivity_percent"),
        [setup.with_materials([_scaled(each, conducting, 1) for each in setup.sample.materials])],
    )
    yield (
        _("Heat capacity"),
        _given(given, "heat_capacity_percent"),
        [setup.with_materials([_scaled(each, 1, storing) for each in setup.sample.materials])],
    )
    if any(each.convection or each.emissivity for each in setup.boundary):
        less = max(1 - given.losses_percent / 100, 0.0)
        faces = [
            each
            if each.is_held
            else each.changed(convection=each.convection * less, emissivity=each.emissivity * less)
            for each in setup.boundary
        ]
        yield _("Losses"), _given(given, "losses_percent"), [setup.changed(boundary=faces)]
    distance_mm = setup.properties.uncertainty.position_mm
    if moved := list(_with_sensors_moved(setup, distance_mm)):
        yield _("Sensor position"), _given(setup.properties.uncertainty, "position_mm", "mm"), moved


def _scaled(material: Material, conducting: float, storing: float) -> Material:
    def times(curve: Any) -> Any:
        if isinstance(curve, Orthotropic):
            return {axis: times(each) for axis, each in curve}
        values = np.array(curve)
        return (values * ([1, conducting] if values.ndim == 2 else conducting)).tolist()

    conductivity = times(material.conductivity)
    if material.diffusivity:
        return material.changed(
            conductivity=conductivity, diffusivity=material.diffusivity * conducting / storing
        )
    return material.changed(conductivity=conductivity, density=(material.density or 0.0) * storing)


def _with_sensors_moved(setup: Setup, distance_mm: float) -> Iterator[Setup]:
    """All together along each axis, towards the middle; one on a face stays on it."""
    geometry, points_mm = build_model(setup).geometry, sensor_points_mm(setup)
    low_mm, high_mm = geometry.nodes_mm.min(axis=0), geometry.nodes_mm.max(axis=0)
    is_free = (points_mm > low_mm + 1e-6) & (points_mm < high_mm - 1e-6)
    inward = np.where(2 * points_mm > low_mm + high_mm, -1, 1) * np.minimum(
        distance_mm, (high_mm - low_mm) / 2
    )
    for along in np.eye(3):
        moved_mm = points_mm + along * is_free * inward
        stays = geometry.probe(moved_mm)[1] > 0.3 * distance_mm
        moved_mm[stays] = points_mm[stays]
        if (moved_mm != points_mm).any():
            yield with_sensors_at(setup, moved_mm)
