"""Live heat-flux estimation for heat-transfer laboratories.

The names here are the public API, described in docs/python-api.md. Each is loaded on first use, so that
importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from labapp.errors import LabappError
from labapp.version import VERSION as __version__

if TYPE_CHECKING:
    from calibration import load_calibration
    from labapp.acquisition.calibrating import calibrate, fit_points
    from labapp.acquisition.check import check_bench
    from labapp.acquisition.headless import run_bench
    from labapp.acquisition.planning import plan_experiment
    from labapp.inverse.live import LiveEstimator
    from labapp.inverse.readings import Readings
    from labapp.records.batch import estimate_many
    from labapp.records.data import open_data
    from labapp.records.estimating import estimate
    from labapp.records.export import export
    from labapp.records.logger import ReadOptions
    from labapp.records.predicting import predict
    from labapp.records.properties import measure_properties
    from labapp.records.reporting import certificate, export_field, report
    from labapp.records.session import open_session
    from labapp.setup import Setup, load_setup

__all__ = [
    "LabappError",
    "LiveEstimator",
    "ReadOptions",
    "Readings",
    "Setup",
    "__version__",
    "calibrate",
    "certificate",
    "check_bench",
    "estimate",
    "estimate_many",
    "export",
    "export_field",
    "fit_points",
    "load_calibration",
    "load_setup",
    "measure_properties",
    "open_data",
    "open_session",
    "plan_experiment",
    "predict",
    "report",
    "run_bench",
]

_HOMES = {
    "LiveEstimator": "labapp.inverse.live",
    "ReadOptions": "labapp.records.logger",
    "Readings": "labapp.inverse.readings",
    "Setup": "labapp.setup",
    "calibrate": "labapp.acquisition.calibrating",
    "certificate": "labapp.records.reporting",
    "check_bench": "labapp.acquisition.check",
    "estimate": "labapp.records.estimating",
    "estimate_many": "labapp.records.batch",
    "export": "labapp.records.export",
    "export_field": "labapp.records.reporting",
    "fit_points": "labapp.acquisition.calibrating",
    "load_calibration": "calibration",
    "load_setup": "labapp.setup",
    "measure_properties": "labapp.records.properties",
    "open_data": "labapp.records.data",
    "open_session": "labapp.records.session",
    "plan_experiment": "labapp.acquisition.planning",
    "predict": "labapp.records.predicting",
    "report": "labapp.records.reporting",
    "run_bench": "labapp.acquisition.headless",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labapp' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
