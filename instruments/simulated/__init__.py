"""Simulated instruments: servers that speak a device's bytes, so that the real drivers run unchanged."""

from instruments.simulated.bath import BathFluid, SimulatedBath
from instruments.simulated.daq import SensorError, SimulatedDaq
from instruments.simulated.simulator import Plant, Simulator, SteadyPlant, World
from instruments.simulated.supply import SimulatedSupply

__all__ = [
    "BathFluid",
    "Plant",
    "SensorError",
    "SimulatedBath",
    "SimulatedDaq",
    "SimulatedSupply",
    "Simulator",
    "SteadyPlant",
    "World",
]
