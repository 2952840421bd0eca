"""From data files to fitted properties, and their JSON file."""

import os
from collections.abc import Sequence
from dataclasses import replace
from gettext import gettext as _
from typing import Any

import numpy as np

from calibration import Calibration
from labapp.conduction.shapes import shape_of
from labapp.errors import DataError
from labapp.files.data import Data, as_data, origin_warnings, paths_among
from labapp.files.loggers import NO_OPTIONS, ReadOptions
from labapp.files.output_files import check_output, write_json
from labapp.folders import PathLike
from labapp.inverse.properties import PropertyFit, fit_properties
from labapp.problems import Problem, Remedy, prefixed
from labapp.progress import Progress, no_progress, part_of
from labapp.setup import Setup, as_setup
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
        shape, heater = shape_of(setup), setup.heater
        sample = setup.sample.shape, list(shape.bounds_mm), setup.sample.layer
        sensors = setup.sensor_names, shape.sensors_mm.tolist()
        return sample, sensors, heater.face, heater.ranges_mm, heater.body, setup.boundary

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
