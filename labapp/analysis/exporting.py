"""Readings, estimates and predictions as sheets to export."""

from dataclasses import replace
from gettext import gettext as _
from pathlib import Path

import numpy as np

from calibration import Calibration
from labapp.analysis.estimate_summary import summary_lines
from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.spans import is_supplied
from labapp.arrays import Array
from labapp.conduction.prediction import Prediction
from labapp.errors import DataError, ModelError, SetupError
from labapp.files.data import SIMULATED_COLUMN, Data, as_data, paths_among
from labapp.files.export import SUFFIXES, Sheet, write_sheet
from labapp.files.loggers import NO_OPTIONS, Column, Metadata, ReadOptions
from labapp.files.output_files import check_output
from labapp.files.session import Session
from labapp.folders import PathLike
from labapp.inverse.estimate import estimate_flux
from labapp.problems import quoting
from labapp.progress import Progress, no_progress, part_of
from labapp.series.results import FluxEstimate
from labapp.setup import Setup
from labapp.units import CELSIUS, FLUX


def export(
    data: Data | PathLike,
    out: PathLike,
    *,
    calibration: Calibration | PathLike | None = None,
    decimal_comma: bool = False,
    options: ReadOptions = NO_OPTIONS,
    progress: Progress = no_progress,
) -> Sheet:
    """Write a session or a logger's file as .csv, .xlsx or .mat. The result has any `warnings`."""
    check_output(out, paths_among(data, calibration), SUFFIXES)
    opened = as_data(data, options, calibration=calibration, progress=part_of(progress, 0, 0.3))
    sheet = data_sheet(opened, part_of(progress, 0.3, 0.5))
    write_sheet(sheet, out, decimal_comma=decimal_comma, progress=part_of(progress, 0.5, 1))
    return sheet


def data_sheet(data: Data, progress: Progress = no_progress) -> Sheet:
    columns = [Column("time_s", "s", data.time_s), *data.channels]
    warnings = data.warnings
    if data.session:
        flux_w_m2, remarks = _session_flux(data, data.session, progress)
        supplied_w_m2 = np.full(len(data), np.nan) if data.supplied_w_m2 is None else data.supplied_w_m2
        columns += [Column("flux_w_m2", FLUX, flux_w_m2), Column("supplied_w_m2", FLUX, supplied_w_m2)]
        warnings += remarks
    return _sheet([*columns, *_simulated_mark(data)], data, (), warnings)


def estimate_sheet(estimate: FluxEstimate, data: Data) -> Sheet:
    rows = estimate.rows
    columns = [
        Column("time_s", "s", rows.time_s),
        *(
            Column(name, CELSIUS if name.endswith("_c") else FLUX, each)
            for name, each in rows.unknowns_columns().items()
        ),
        *(
            Column(f"{name}_model_c", CELSIUS, model_c)
            for name, model_c in zip(estimate.setup.sensor_names, rows.model_c.T, strict=True)
        ),
    ]
    metadata = ((_("Estimated for"), estimate.setup.name), *summary_lines(estimate))
    return _sheet(columns, data, metadata, (*data.warnings, *estimate.warnings))


def prediction_sheet(prediction: Prediction, setup: Setup, inputs: tuple[Path, ...] = ()) -> Sheet:
    sensors = zip(setup.sensor_names, prediction.sensors_c.T, strict=True)
    columns = (Column("time_s", "s", prediction.time_s), *(Column(n, CELSIUS, each) for n, each in sensors))
    metadata = (
        (_("Predicted for"), setup.name),
        (_("Origin"), _("Computed by the model; nothing here was measured.")),
        *((_("Source"), path.name) for path in inputs),
    )
    return Sheet(columns, metadata, prediction.warnings, inputs=inputs)


def _simulated_mark(data: Data) -> list[Column]:
    """On every row, so that it survives copying and pasting."""
    return [Column(SIMULATED_COLUMN, "", np.ones(len(data)))] if data.simulated else []


def _sheet(columns: list[Column], data: Data, metadata: Metadata, warnings: tuple[str, ...]) -> Sheet:
    described = [(_("Source"), data.path.name)]
    if data.started:
        described.append((_("Started"), data.started.isoformat(" ", "milliseconds")))
    if data.calibration:
        described.append((_("Calibration"), f"{data.calibration.id} ({data.calibration.date:%Y-%m-%d})"))
    return Sheet(
        tuple(columns),
        (*described, *metadata, *data.metadata),
        tuple(dict.fromkeys(warnings)),
        tuple(data.events()),
        data.simulated,
        (data.path,),
    )


def _session_flux(data: Data, session: Session, progress: Progress) -> tuple[Array, tuple[str, ...]]:
    """The live estimate, unless the temperatures beside it are no longer those that it came from.

    Either way the record is estimated again, since only that gives the estimate's warnings.
    """
    setup, flux_w_m2 = session.live_setup() or session.setup, np.full(len(data), np.nan)
    try:
        estimate, reason = estimate_flux(setup, data.readings(setup), progress=progress), ""
    except (DataError, ModelError, SetupError) as error:
        estimate, reason = None, str(error)
    warnings = estimate.warnings if estimate else ()
    if data.is_as_seen_live():
        live_w_m2 = session.live_flux().flux_w_m2[: len(data)]
        flux_w_m2[: len(live_w_m2)] = live_w_m2
        if len(live_w_m2) < len(data):
            message = _("The live estimate covers {done} of {count} rows; labapp estimate gives the rest.")
            warnings = (message.format(done=len(live_w_m2), count=len(data)), *warnings)
        return flux_w_m2, warnings
    if not estimate:
        message = _("The calibration is not the run's own, and the flux cannot be estimated again: {reason}")
        return flux_w_m2, (quoting(message, reason),)
    message = _("The calibration is not the run's own, so the flux was estimated again.")
    return estimate.rows.flux_w_m2, (message, *warnings)


def readings_and_estimate_sheet(estimated: EstimatedRun) -> Sheet:
    """The readings beside the estimate that is shown, whether or not it is the live one."""
    data = estimated.data
    sheet = estimate_sheet(estimated.estimate, data)
    time, *results = sheet.columns
    if data.supplied_w_m2 is not None:
        results.append(Column("supplied_w_m2", FLUX, data.supplied_w_m2))
    results += _simulated_mark(data)
    taken = {each.name for each in results}
    channels = [
        replace(each, name=f"logged_{each.name}") if each.name in taken else each
        for each in data.channels
        if not is_supplied(each, data)
    ]
    metadata = (*sheet.metadata, (_("Estimate"), estimated.origin))
    return replace(sheet, columns=(time, *channels, *results), metadata=metadata)
