"""Fitting points that are already in a file: a table, an unfinished calibration or a record."""

import datetime
import math
from collections.abc import Mapping
from gettext import gettext as _
from pathlib import Path

from calibration import Calibration, CalibrationError, load_calibration
from calibration.correction import identity_of
from calibration.fit import fit_calibration, revised
from calibration.points import Conditions, Point, SensorIdentity
from labapp.bench.calibrating.filing import login_name
from labapp.bench.calibrating.plan import conditions_of, thermometers
from labapp.bench.calibrating.points_file import read_points
from labapp.bench.calibrating.unfinished import is_unfinished, leaving_out, load_unfinished
from labapp.files.loggers import NO_OPTIONS, ReadOptions
from labapp.folders import PathLike
from labapp.setup import Setup, as_setup
from labapp.setup.bath import BathSettings
from labapp.text import column_key


def fit_points(
    path: PathLike,
    *,
    degree: int | None = None,
    setup: Setup | PathLike | None = None,
    reference_uncertainty_k: float | None = None,
    uniformity_k: float | None = None,
    left_out: Mapping[int, str] | None = None,
    date: datetime.date | None = None,
    operator: str = "",
    notes: str = "",
    options: ReadOptions = NO_OPTIONS,
) -> tuple[Calibration, tuple[str, ...]]:
    """The calibration, and the reader's warnings. `left_out` has a reason for each point's number.

    `setup` and `date` describe a table; a calibration's own file already has its sensors and its date.
    """
    path, warnings = Path(path), tuple[str, ...]()
    setup = None if setup is None else as_setup(setup)
    if path.suffix.lower() == ".json" and (setup or date):
        raise CalibrationError(
            _("A setup and a date go only with a table; {name} has its own.").format(name=path.name)
        )
    if is_unfinished(path):
        unfinished = load_unfinished(path)
        conditions = _stating(unfinished.conditions, reference_uncertainty_k, uniformity_k)
        calibration = unfinished.changed(
            conditions=conditions, points=_without(unfinished.points, left_out)
        ).fitted(degree)
    elif path.suffix.lower() == ".json":
        record = load_calibration(path)
        record = record.changed(conditions=_stating(record.conditions, reference_uncertainty_k, uniformity_k))
        calibration = revised(record, _without(record.points, left_out), degree)
    else:
        table, bath = read_points(path, options), setup.bath if setup else None
        if date and not 1971 <= date.year <= datetime.date.today().year:
            raise CalibrationError(_("The points cannot have been measured on {date}.").format(date=date))
        conditions = _table_conditions(setup)
        calibration = fit_calibration(
            _without(table.points, left_out),
            _sensors(table.names, setup),
            _stating(conditions, reference_uncertainty_k, uniformity_k),
            degree,
            date=datetime.datetime.combine(date, datetime.time()).astimezone() if date else None,
            valid_days=(bath or BathSettings()).valid_days,
        )
        warnings = table.warnings
    operator = operator or calibration.operator or login_name()
    return calibration.changed(operator=operator, notes=notes or calibration.notes), warnings


def _table_conditions(setup: Setup | None) -> Conditions:
    """A fluid that the setup does not state is not known."""
    if not setup or not setup.bath:
        return Conditions(bench=setup.name if setup else "")
    fluid = setup.bath.fluid if "fluid" in setup.bath.model_fields_set else ""
    return conditions_of(setup.bath).changed(bench=setup.name, fluid=fluid)


def _sensors(names: tuple[str, ...], setup: Setup | None) -> list[SensorIdentity]:
    known = {column_key(channel.name): channel for channel in thermometers(setup)} if setup else {}
    return [identity_of(known.get(column_key(name), name)) for name in names]


def _without(points: tuple[Point, ...], left_out: Mapping[int, str] | None) -> tuple[Point, ...]:
    for number, reason in (left_out or {}).items():
        if not 1 <= number <= len(points):
            message = _("There is no point {number}; they are numbered from 1 to {count}.")
            raise CalibrationError(message.format(number=number, count=len(points)))
        points = leaving_out(points, number, reason)
    return points


def _stating(conditions: Conditions, uncertainty_k: float | None, uniformity_k: float | None) -> Conditions:
    if not all(0 <= each < math.inf for each in (uncertainty_k or 0, uniformity_k or 0)):
        raise CalibrationError(_("An uncertainty or a uniformity must be a number, and not negative."))
    if uncertainty_k is not None:
        reference = conditions.reference.changed(uncertainty_k=uncertainty_k, coverage_factor=2.0)
        conditions = conditions.changed(reference=reference)
    return conditions if uniformity_k is None else conditions.changed(uniformity_k=uniformity_k)
