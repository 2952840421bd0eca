"""From a file with a known flux to the temperatures that it gives."""

from dataclasses import replace
from gettext import gettext as _

import numpy as np
from numpy.typing import ArrayLike

from labapp.analysis.exporting import prediction_sheet
from labapp.arrays import Array
from labapp.conduction.prediction import Prediction
from labapp.conduction.prediction import predict as predict_history
from labapp.errors import DataError, SetupError
from labapp.files.data import Data, as_data, paths_among
from labapp.files.export import SUFFIXES, write_sheet
from labapp.files.loggers import NO_OPTIONS, Column, ReadOptions, naming
from labapp.files.output_files import check_output
from labapp.files.sensor_columns import flux_column, flux_unit_warnings, setup_columns, which_column
from labapp.folders import PathLike
from labapp.problems import Problem, Remedy
from labapp.progress import Progress, no_progress, part_of
from labapp.setup import Setup, as_setup


def predict(
    setup: Setup | PathLike,
    flux: Data | PathLike | tuple[ArrayLike, ArrayLike],
    *,
    initial_c: float | None = None,
    full_model: bool = False,
    options: ReadOptions = NO_OPTIONS,
    out: PathLike | None = None,
    decimal_comma: bool = False,
    progress: Progress = no_progress,
) -> Prediction:
    """Predict the sensors' temperatures, and write them to `out` if that is given.

    `flux` is a file with a flux_w_m2 column, a session with a supply, or a pair (time_s, flux_w_m2).
    The sample starts at `initial_c`; or else as the setup says; or else at the file's first readings.
    """
    inputs = paths_among(flux, setup)
    if out is not None:
        check_output(out, inputs, SUFFIXES)
    bench = as_setup(setup)
    bench = bench.with_estimate(full_model=True) if full_model else bench
    if initial_c is not None:
        bench = bench.changed(sample=bench.sample.changed(initial_c=initial_c))
    marching = part_of(progress, 0.1, 0.9)
    if isinstance(flux, tuple):
        prediction = predict_history(bench, *flux, progress=marching)
    else:
        prediction = _from_data(bench, as_data(flux, options, progress=part_of(progress, 0, 0.1)), marching)
    if out is not None:
        sheet = prediction_sheet(prediction, bench, inputs)
        write_sheet(sheet, out, decimal_comma=decimal_comma, progress=part_of(progress, 0.9, 1))
    return prediction


def _from_data(setup: Setup, data: Data, progress: Progress) -> Prediction:
    with naming(data.path):
        columns, warnings = setup_columns(
            data.channels, data.time_s, setup, data.options, setup.boundary_columns
        )
        flux_w_m2 = _flux(data, columns, warnings)
        rows = _known_rows(data.time_s, flux_w_m2, warnings)
    start_c = setup.sample.initial_c
    if start_c is None:
        start_c = _first_temperature_c([each.values[rows] for each in columns[: len(setup.sensor)]], setup)
    named = {each.name: each.values[rows] for each in reversed(columns)}
    prediction = predict_history(setup, data.time_s[rows], flux_w_m2[rows], named, start_c, progress)
    return replace(prediction, warnings=(*data.warnings, *warnings, *prediction.warnings))


def _flux(data: Data, columns: tuple[Column, ...], warnings: list[str]) -> Array:
    if data.session and data.supplied_w_m2 is not None:
        return data.supplied_w_m2
    if column := flux_column(columns, supplied=False):
        warnings += flux_unit_warnings(column)
        return column.values
    raise which_column("flux_w_m2", (), data.channels)


def _known_rows(time_s: Array, flux_w_m2: Array, warnings: list[str]) -> slice:
    """An estimate has no flux at its ends; a hole between them is not filled in by guessing."""
    known = np.flatnonzero(np.isfinite(flux_w_m2))
    if not len(known):
        raise DataError(_("The flux column is empty."))
    rows = slice(max(known[0] - 1, 0), known[-1] + 1)
    if len(time_s[rows]) < len(time_s):
        message = _("The flux is known only from {start:g} to {end:g} s, so the prediction covers only that.")
        warnings.append(message.format(start=time_s[rows][0], end=time_s[rows][-1]))
    return rows


def _first_temperature_c(sensors_c: list[Array], setup: Setup) -> float:
    first_c = [values_c[0] for values_c in sensors_c if np.isfinite(values_c[0])]
    if not first_c:
        advice = _(
            "Give {setting}, or sample.initial_c in the setup, or a column {name} with a first reading "
            "beside the flux."
        )
        remedy = Remedy("initial_c", advice, name=setup.sensor_names[0])
        raise SetupError(Problem(_("The sample's starting temperature is unknown."), remedy))
    return float(np.mean(first_c))
