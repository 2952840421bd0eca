"""Calibration points from a table: a reference_c column, and one for each channel."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

import numpy as np

from calibration.points import Point, Reading
from labapp.arrays import Array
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
from labapp.problems import Problem, Remedy
from labapp.text import folded
from labapp.units import CELSIUS, TEMPERATURES

MAX_POINTS = 2000
_REFERENCE = re.compile(r"referenc(e|ia)([ _-]?c)?")
_SETPOINT = re.compile(r"set[ _-]?point(_c)?")
_CLEARLY_ANOTHER_UNIT_K = 100.0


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
    return without_impossible(to_celsius(column.values, unit if unit in TEMPERATURES else CELSIUS))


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
