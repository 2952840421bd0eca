"""Simulated instruments: servers that speak a device's bytes, so that the real drivers run unchanged."""

from instruments.simulated.daq import SensorError, SimulatedDaq
from instruments.simulated.simulator import Simulator
from instruments.simulated.supply import SimulatedSupply
from instruments.simulated.world import Plant, SteadyPlant, World

__all__ = ["Plant", "SensorError", "SimulatedDaq", "SimulatedSupply", "Simulator", "SteadyPlant", "World"]
