"""From data files to fitted properties, as a JSON file and as lines for people."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from gettext import gettext as _
from typing import Any

import numpy as np

from calibration import Calibration
from labapp.errors import DataError
from labapp.files.data import Data, as_data, origin_warnings, paths_among
from labapp.files.loggers import NO_OPTIONS, ReadOptions
from labapp.files.output_files import check_output, write_json
from labapp.folders import PathLike
from labapp.inverse.properties import PropertyFit, fit_properties
from labapp.inverse.properties.labels import quantity_label, source_label
from labapp.inverse.properties.result import FittedQuantity
from labapp.numerals import figure, written
from labapp.problems import Problem, Remedy, prefixed
from labapp.progress import Progress, no_progress, part_of
from labapp.setup import Setup, as_setup
from labapp.text import Fact
from labapp.version import VERSION

PROPERTIES_FORMAT = 1


def measure_properties(
    data: Data | PathLike | Sequence[Data | PathLike],
    setup: Setup | PathLike | None = None,
    *,
    calibration: Calibration | PathLike | None = None,
    options: ReadOptions = NO_OPTIONS,
    out: PathLike | None = None,
    progress: Progress = no_progress,
    **settings: object,
) -> PropertyFit:
    """Fit k(T) and cp(T) to one run, or jointly to repeats, and write the result to `out` if that is given.

    `settings` are keys of the setup's [properties] table, such as `conductivity="quadratic"`.
    """
    sources = [data] if isinstance(data, Data | str | os.PathLike) else list(data)
    if out is not None:
        check_output(out, paths_among(*sources, setup, calibration), (".json",))
    given = None if setup is None else as_setup(setup)
    opened = [as_data(each, options, setup=given, calibration=calibration) for each in sources]
    if len({each.path.resolve() for each in opened}) < len(opened):
        raise DataError(_("A run is listed twice, which would make the result look surer than it is."))
    bench = (given or common_setup(opened)).with_properties(**settings)
    fit = fit_properties(bench, [each.readings(bench) for each in opened], part_of(progress, 0.02, 1.0))
    simulated = any(each.simulated for each in opened)
    origin = origin_warnings(simulated)
    read = [
        text if each is opened[0] else prefixed(each.path.name, text)
        for each in opened
        for text in each.warnings
    ]
    warnings = [*origin, *read, *fit.warnings]
    if fit.material:
        source = _("Fitted to simulated data: {files}") if simulated else _("Fitted to {files}")
        files = ", ".join(each.path.name for each in opened)
        fit = replace(fit, material=fit.material.changed(source=source.format(files=files)))
    fit = replace(fit, warnings=tuple(dict.fromkeys(warnings)))
    if out is not None:
        write_json(
            out, properties_json(fit) | {"data": [each.path.name for each in opened], "simulated": simulated}
        )
    return fit


def common_setup(opened: list[Data]) -> Setup:
    """The sessions' own, as written rather than as tuned live."""
    if not opened:
        raise DataError(_("Properties need at least one run."))
    setups = [each.session.setup if each.session else each.required_setup() for each in opened]

    def bench(setup: Setup) -> object:
        places = [(each.name, each.position_mm, each.depth_mm) for each in setup.sensor]
        shape = setup.sample.model_dump(include={"shape", "size_mm", "thickness_mm", "layer"})
        return shape, setup.heater.face, setup.heater.ranges_mm, setup.heater.body, setup.boundary, places

    for other, setup in zip(opened, setups, strict=True):
        if bench(setup) != bench(setups[0]):
            message = _("{name} was run on another bench than {first}.")
            remedy = Remedy("setup", _("Fit them apart, or give them one setup with {setting}."))
            raise DataError(Problem(message.format(name=other.path.name, first=opened[0].path.name), remedy))
    return setups[0]


def properties_json(fit: PropertyFit) -> dict[str, Any]:
    return {
        "format": PROPERTIES_FORMAT,
        "labapp": VERSION,
        **{name: _quantity_json(fit, name) for name in fit.quantities},
        "valid_c": list(fit.valid_c),
        "correlation": {"parameters": list(fit.parameter_names), "matrix": fit.correlation.round(4).tolist()},
        "residual_rms_k": fit.residual_rms_k,
        "share_reaching_sample": fit.share_reaching_sample,
        "settings": fit.setup.properties.model_dump(mode="json"),
        "warnings": list(fit.warnings),
    }


def _quantity_json(fit: PropertyFit, name: str) -> dict[str, Any]:
    quantity = fit.quantities[name]
    content: dict[str, Any] = {
        "unit": quantity.unit,
        "determined": quantity.determined,
        "coefficients": list(quantity.coefficients) or None,
        "uncertainty": list(quantity.intervals) or None,
    }
    if budget := fit.budgets.get(name):
        celsius = np.linspace(*fit.valid_c, 5)
        content["table"] = {
            "temperature_c": celsius.round(6).tolist(),
            "value": quantity.at(celsius).tolist(),
            "uncertainty": quantity.interval_at(celsius).tolist(),
            "total_uncertainty": quantity.total_interval_at(celsius).tolist(),
        }
        content["budget_percent"] = budget.percent
        content["dominant_source"] = budget.dominant
        content["expanded_percent"] = budget.expanded_percent
    if points := quantity.points:
        content["windows"] = {
            "temperature_c": points.celsius.tolist(),
            "value": points.values.tolist(),
            "r_squared": points.r_squared,
            "rmse": points.rmse,
        }
    return content


def formula(quantity: FittedQuantity) -> str:
    terms = [figure(quantity.coefficients[0], 4)]
    for coefficient, power in zip(quantity.coefficients[1:], ("T", "T²"), strict=False):
        terms.append(f"{'−' if coefficient < 0 else '+'} {written(abs(coefficient), '.4g')} {power}")
    return f"{' '.join(terms)} {quantity.unit}"


def property_lines(fit: PropertyFit) -> list[Fact]:
    """(label, value) pairs in the current language, as plain text. Warnings are not among them."""
    lines = [line for name in fit.quantities for line in _quantity_lines(fit, name)]
    lines.append(
        (_("Valid range"), _("{low:g} to {high:g} °C").format(low=fit.valid_c[0], high=fit.valid_c[1]))
    )
    lines.append((_("Residual"), _("{residual} K RMS").format(residual=figure(fit.residual_rms_k))))
    if fit.share_reaching_sample is not None:
        lines.append(
            (_("Share that reached the sample"), f"{written(100 * fit.share_reaching_sample, '.1f')} %")
        )
    return lines


def _quantity_lines(fit: PropertyFit, name: str) -> Iterator[Fact]:
    quantity, label = fit.quantities[name], quantity_label(name)
    if not quantity.determined:
        yield label, _("not determined")
        return
    yield label, formula(quantity)
    budget, (low_c, high_c) = fit.budgets[name], fit.valid_c
    value = _(
        "±{fit} % from the fit (95 %); ±{total} % with the bench (k = 2), mostly from: {source}"
    ).format(
        fit=figure(budget.fit_percent, 2),
        total=figure(budget.expanded_percent, 2),
        source=source_label(budget.dominant),
    )
    if len(quantity.coefficients) == 1:
        yield _("{quantity}, uncertainty").format(quantity=label), value
    else:
        caption = _("{quantity}, uncertainty at {celsius:.1f} °C")
        yield caption.format(quantity=label, celsius=(low_c + high_c) / 2), value
        celsius = np.linspace(low_c, high_c, 9)
        own, total = (
            100 * each(celsius) / np.abs(quantity.at(celsius))
            for each in (quantity.interval_at, quantity.total_interval_at)
        )
        worst = total.argmax()
        value = _("±{fit} % from the fit (95 %); ±{total} % with the bench (k = 2), the widest in the range")
        yield (
            caption.format(quantity=label, celsius=celsius[worst]),
            value.format(fit=figure(own[worst], 2), total=figure(total[worst], 2)),
        )
    if points := quantity.points:
        value = _("{count} points, R² = {r_squared:.3f}, RMSE = {rmse} {unit}").format(
            count=len(points.values), r_squared=points.r_squared, rmse=figure(points.rmse), unit=quantity.unit
        )
        yield _("{quantity}, windows").format(quantity=label), value
