"""What the simulated instruments of one bench share."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from instruments.clock import Clock
from instruments.daq import ChannelId


class Plant(Protocol):
    """The thing that is heated and measured. Times are the clock's, and calls never overlap."""

    def set_power(self, time_s: float, power_w: float) -> None:
        """The supply delivers this power from this time on, which is never before the last time read."""

    def read(
        self, channels: Sequence[ChannelId], times_s: Sequence[Sequence[float]]
    ) -> Sequence[Sequence[float]]:
        """True °C (V on a voltage input) in the shape of `times_s`: a row per sweep, a column per channel.

        Times never go back, along a row, down the rows or between calls; they may be earlier than the last
        `set_power`. Lists of floats are read much faster than an array.
        """


@dataclass(frozen=True)
class SteadyPlant:
    """Everything at one temperature, whatever the power."""

    temperature_c: float = 22.0

    def set_power(self, time_s: float, power_w: float) -> None:
        pass

    def read(self, channels: Sequence[ChannelId], times_s: Sequence[Sequence[float]]) -> list[list[float]]:
        return [[self.temperature_c] * len(channels)] * len(times_s)


@dataclass
class World:
    clock: Clock = field(default_factory=Clock)
    plant: Plant = field(default_factory=SteadyPlant)
    ambient_c: float = 22.0  # of the terminal blocks
    noise_k: float = 0.022
    load_ohm: float = 15.0  # heater and leads together
    seed: int = 0
    lock: threading.RLock = field(default_factory=threading.RLock, init=False, repr=False)
    updated_s: float = field(default=0.0, init=False, repr=False)
    _updates: list[Callable[[float], None]] = field(default_factory=list, init=False, repr=False)

    def before_now(self, update: Callable[[float], None]) -> None:
        """Registers what happens unasked, such as a timer running out, so that it happens in time order."""
        self._updates.append(update)

    def now_s(self) -> float:
        """Brings the bench up to the present, and returns the time. Hold the lock."""
        time_s = self.clock.now_s()
        for update in self._updates:
            update(time_s)
        self.updated_s = time_s
        return time_s
