"""Calibrating sensors in a bath: the procedure, without any window."""

from labapp.bench.calibrating.refit import fit_points
from labapp.bench.calibrating.unattended import calibrate

__all__ = ["calibrate", "fit_points"]
