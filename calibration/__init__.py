"""Sensor calibration: stability, fit, uncertainty and records."""

from calibration.correction import Correction
from calibration.errors import CalibrationError
from calibration.record import Calibration, load_calibration

__all__ = ["Calibration", "CalibrationError", "Correction", "load_calibration"]
