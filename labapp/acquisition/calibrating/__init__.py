"""Calibrating sensors in a bath: the procedure, without any window."""

from labapp.acquisition.calibrating.refit import fit_points
from labapp.acquisition.calibrating.unattended import calibrate

__all__ = ["calibrate", "fit_points"]
