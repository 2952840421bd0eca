"""Bringing temperatures to °C and fluxes to W/m², and noticing where a unit is in doubt."""

from dataclasses import replace
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.records.logger.column import Column, listed
from labapp.records.logger.headings import is_difference_name, is_flux_name, is_temperature_name, is_time_name
from labapp.records.logger.oddity import Lines, Oddity
from labapp.records.logger.options import NeedsOption
from labapp.records.logger.units import CELSIUS, FLUX, TEMPERATURES, W_M2_IN, temperature_unit, to_celsius
from labapp.setup.section import ABSOLUTE_ZERO_C

_OVERLOAD = 9e36  # SCPI instruments give 9.9e37 for an open input
_UNPLUGGED_DS18B20_C = -127.0
_HOTTEST_C = 5000.0
_COLDEST_K = 150.0  # below this, "K" is more likely the thermocouple's type
_LIKELY_KELVIN = (230.0, 400.0)


def unit_advice() -> str:
    return _("Give its unit with --temperature-unit C, K or F.")


def could_be_kelvin(column: Column) -> bool:
    low, high = _LIKELY_KELVIN
    return low < column.first < high and bool(np.nanmedian(column.values) > low)


def kelvin_doubt(column: Column) -> NeedsOption:
    if column.unit == "K":
        cause = _(
            'The column "{name}" is marked K but starts at {value:g}; K may be the thermocouple\'s type.'
        )
    else:
        cause = _('The column "{name}" has no unit and starts at {value:g}, which may not be in °C.')
    return NeedsOption(cause.format(name=column.name, value=column.first), unit_advice(), "temperature_unit")


def in_own_units(
    columns: list[Column], lines: Lines, letter: str | None, is_ours: bool
) -> tuple[list[Column], list[str]]:
    """`letter` is the unit of temperatures that state none. `is_ours`: the header is in labapp's style."""
    columns = [each if each.texts else _without_overloads(each) for each in columns]
    unstated = _unstated_temperatures(columns, guess_all=letter is not None)
    warnings: list[str] = []
    converted = []
    for column in columns:
        if column.unit in W_M2_IN:
            column = replace(column, unit=FLUX, values=column.values * W_M2_IN[column.unit])
        elif column.unit in TEMPERATURES and is_difference_name(column.name) and not could_be_kelvin(column):
            if column.unit == "°F":
                column = replace(column, unit="K", values=column.values / 1.8)
        elif column.number in unstated and letter:
            column = _as_celsius(column, temperature_unit(letter), lines, warnings)
        elif column.number in unstated and (column.unit or could_be_kelvin(column)):
            if not column.unit and not is_ours:
                raise kelvin_doubt(column)
            warnings.append(f"{kelvin_doubt(column).cause} {_('It is left as it is.')} {unit_advice()}")
            column = replace(column, presumed_celsius=not column.unit)
        elif column.number in unstated and not abs(column.first) > _HOTTEST_C:
            column = replace(_as_celsius(column, CELSIUS, lines, warnings), unit="")
        elif column.unit in TEMPERATURES:
            column = _as_celsius(column, column.unit, lines, warnings)
        converted.append(column)
    passed_over = [each for each in converted if _may_be_temperature(each)]
    if letter in ("K", "F") and passed_over:
        message = _("Not named like temperatures, and so converted only if they are sensors: {names}.")
        warnings.append(message.format(names=listed(passed_over)))
    return converted, warnings


def _without_overloads(column: Column) -> Column:
    overloads = np.abs(column.values) > _OVERLOAD
    return replace(column, values=np.where(overloads, np.nan, column.values)) if overloads.any() else column


def _may_be_temperature(column: Column) -> bool:
    name = column.name
    other = is_time_name(name, "") or is_flux_name(name) or is_difference_name(name) or name == "simulated"
    return not (column.unit or column.texts or other)


def _unstated_temperatures(columns: list[Column], guess_all: bool) -> set[int]:
    bare = [each for each in columns if _may_be_temperature(each)]
    named = [each for each in bare if is_temperature_name(each.name)]
    too_cold = [
        each
        for each in columns
        if each.unit == "K" and each.first < _COLDEST_K and not is_difference_name(each.name)
        if np.nanmedian(each.values[np.isfinite(each.values)][:9]) < _COLDEST_K
    ]
    return {each.number for each in (named or (bare if guess_all else [])) + too_cold}


def without_impossible(values_c: Array) -> Array:
    """Values that no thermometer can give, such as -999, become missing."""
    impossible = (values_c <= ABSOLUTE_ZERO_C) | (values_c > _HOTTEST_C)
    unplugged = values_c == _UNPLUGGED_DS18B20_C
    if unplugged.any() and not ((np.abs(values_c - _UNPLUGGED_DS18B20_C) < 20) & ~unplugged).any():
        impossible |= unplugged
    return np.where(impossible, np.nan, values_c) if impossible.any() else values_c


def _as_celsius(column: Column, unit: str, lines: Lines, warnings: list[str]) -> Column:
    converted_c = to_celsius(column.values, unit)
    values_c = without_impossible(converted_c)
    if values_c is not converted_c:
        lost = np.isnan(values_c) & ~np.isnan(converted_c)
        oddity = Oddity.on(lines[lost], f"{column.values[lost][0]:g}")
        message = _('Line {line}: {text} in the column "{name}" is no temperature, and is read as missing.')
        warnings += oddity.told(message, name=column.name)
    return replace(column, unit=CELSIUS, values=values_c)
