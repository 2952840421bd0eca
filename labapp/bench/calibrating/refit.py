"""Fitting points that are already in a file: a table, an unfinished calibration or a record."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

import numpy as np

from calibration import Calibration, CalibrationError, load_calibration
from calibration.correction import identity_of
from calibration.fit import fit_calibration, revised
from calibration.points import Conditions, Point, Reading, SensorIdentity
from labapp.arrays import Array
from labapp.bench.calibrating.filing import login_name
from labapp.bench.calibrating.plan import conditions_of, thermometers
from labapp.bench.calibrating.unfinished import is_unfinished, leaving_out, load_unfinished
from labapp.errors import DataError
from labapp.files.loggers import NO_OPTIONS, Column, DataTable, ReadOptions, naming, read_table
from labapp.files.loggers.column import listed
from labapp.files.loggers.headings import is_counter_name, is_difference_name, is_time_name
from labapp.files.loggers.quantities import (
    as_temperature,
    could_be_kelvin,
    kelvin_doubt,
    to_celsius,
    without_impossible,
)
from labapp.folders import PathLike
from labapp.problems import Problem, Remedy
from labapp.setup import Setup, as_setup
from labapp.setup.bath import BathSettings
from labapp.text import column_key, folded
from labapp.units import CELSIUS

MAX_POINTS = 2000
_REFERENCE = re.compile(r"referenc(e|ia)([ _-]?c)?")
_SETPOINT = re.compile(r"set[ _-]?point(_c)?")
_CLEARLY_ANOTHER_UNIT_K = 100.0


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


@dataclass(frozen=True)
class PointsTable:
    names: tuple[str, ...]
    points: tuple[Point, ...]
    warnings: tuple[str, ...]


def read_points(path: str | Path, options: ReadOptions = NO_OPTIONS) -> PointsTable:
    """Each row is one point, already averaged. An empty cell leaves that channel out of that point."""
    table = read_table(path, options)
    with naming(Path(path)):
        if len(table) > MAX_POINTS:
            message = _(
                "It has {count} rows, but a calibration takes at most {most} points. Average them first."
            )
            raise DataError(message.format(count=len(table), most=MAX_POINTS))
        named = (each for each in table.numeric if _REFERENCE.fullmatch(folded(each.name)))
        reference = table.find("reference_c") or next(named, None)
        if reference is None:
            message = _("It has no column reference_c, only {names}.")
            advice = Remedy("mapping", _("Say which one it is with {setting}."))
            raise DataError(Problem(message.format(names=listed(table.columns)), advice))
        warnings, reference_c = list(table.warnings), _celsius(reference, options)
        channels = {each.name: _celsius(each, options) for each in _channels(table, reference, warnings)}
        if not channels:
            raise DataError(_("It has no column of readings beside the reference."))
        for name, values_c in channels.items():
            _check_unit(table, name, values_c - reference_c, options)
    points = tuple(_points(table, reference_c, channels, warnings))
    return PointsTable(tuple(channels), points, tuple(warnings))


def _channels(table: DataTable, reference: Column, warnings: list[str]) -> Iterator[Column]:
    for column in table.columns:
        name = folded(column.name)
        if column is reference:
            continue
        is_other = is_time_name(column.name, column.unit) or is_counter_name(name) or is_difference_name(name)
        is_other |= bool(_SETPOINT.fullmatch(name))
        if is_other or column.texts or column.unit not in ("", CELSIUS):
            message = _('The column "{name}" holds no readings of temperature, and is left out.')
            warnings.append(message.format(name=column.heading))
        else:
            yield column


def _celsius(column: Column, options: ReadOptions) -> Array:
    """The reader converts only columns that are named like temperatures; here they all are."""
    unit = as_temperature(column, options.temperature_unit).unit
    return without_impossible(to_celsius(column.values, unit))


def _check_unit(table: DataTable, name: str, errors_k: Array, options: ReadOptions) -> None:
    column = table.find(name)
    errors_k = errors_k[np.isfinite(errors_k)]
    if column is None or column.unit or options.temperature_unit or not len(errors_k):
        return
    if could_be_kelvin(column) and np.median(errors_k) > _CLEARLY_ANOTHER_UNIT_K:
        raise kelvin_doubt(column)


def _points(
    table: DataTable, reference_c: Array, channels: dict[str, Array], warnings: list[str]
) -> Iterator[Point]:
    first_lines: dict[str, int] = {}
    for row, line in enumerate(table.lines):
        if np.isnan(reference_c[row]):
            warnings.append(_("Line {line} has no reference temperature, and is left out.").format(line=line))
            continue
        readings = {
            name: Reading(mean_c=float(values_c[row]))
            for name, values_c in channels.items()
            if np.isfinite(values_c[row])
        }
        point = Point(reference=Reading(mean_c=float(reference_c[row])), readings=readings)
        # A row that was pasted twice would pass for perfect repeatability.
        first = first_lines.setdefault(point.model_dump_json(), int(line))
        reason = _("Line {line} is an exact duplicate of line {first}.").format(line=line, first=first)
        yield point if first == line else point.changed(left_out=reason)
