"""Simulated instruments: servers that speak a device's bytes, so that the real drivers run unchanged."""

from instruments.simulated.simulator import Simulator
from instruments.simulated.world import Plant, SteadyPlant, World

__all__ = ["Plant", "Simulator", "SteadyPlant", "World"]
