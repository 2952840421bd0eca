"""The forward model: from a flux to temperatures."""

from labapp.conduction.assembly import heater_area_m2
from labapp.conduction.prediction import Prediction, Simulation, predict

__all__ = ["Prediction", "Simulation", "heater_area_m2", "predict"]
