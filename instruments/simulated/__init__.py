"""Simulated instruments: servers that speak a device's bytes, so that the real drivers run unchanged."""

from instruments.simulated.bath import BathFluid, SimulatedBath
from instruments.simulated.daq import SensorError, SimulatedDaq
from instruments.simulated.simulator import Simulator
from instruments.simulated.supply import SimulatedSupply
from instruments.simulated.world import Plant, SteadyPlant, World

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
