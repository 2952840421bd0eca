"""Sensor calibration: stability, fit, uncertainty and records."""
