"""The power stage of a simulated supply, its faults, and its true state."""

import math
import random
from dataclasses import dataclass

from instruments.simulated.simulator import Simulator, World
from instruments.supply import SupplyConfig, SupplyReading, Trip


@dataclass
class Knobs:
    """As they are after power-on."""

    on: bool = False
    voltage_v: float = 0.0
    current_a: float = 0.0
    trip_voltage_v: float = math.inf
    trip_current_a: float = math.inf
    voltage_protected: bool = False
    current_protected: bool = False
    timer_s: float = 0.0
    timed: bool = False
    on_since_s: float = 0.0
    trip: Trip | None = None


class SimulatedSupply(Simulator):
    """A subclass turns `knobs` in `respond`; the output and the plant follow by themselves."""

    max_voltage_v = 30.0
    max_current_a = 5.0
    max_power_w = math.inf
    trips_at_current_limit = False

    def __init__(self, config: SupplyConfig, world: World) -> None:
        super().__init__(config, world)
        self.knobs = Knobs()
        self.remote = False
        self._load_ohm = world.load_ohm
        self._stuck = False
        self._output = SupplyReading(0.0, 0.0, False)
        self._random = random.Random(f"supply {world.seed}")
        world.before_now(self._run_timer)

    @property
    def state(self) -> SupplyReading:
        """What really comes out of the terminals, whatever the link is doing."""
        with self._now():
            return self._output

    def press_local(self) -> None:
        with self._now():
            self.remote = False

    def stick_on(self, stuck: bool = True) -> None:
        """While stuck, an output that is on ignores every command, timer and protection that would cut it."""
        with self._now():
            self._stuck = stuck

    def set_load(self, load_ohm: float) -> None:
        """0 is a short circuit, and infinity a broken heater."""
        with self._now():
            self._load_ohm = load_ohm

    def force_on(self, voltage_v: float, current_a: float) -> None:
        """Someone switches the output on at the panel."""
        with self._now() as time_s:
            self.knobs.voltage_v, self.knobs.current_a, self.knobs.trip = voltage_v, current_a, None
            self.switch(True, time_s)

    def overheat(self) -> None:
        with self._now():
            self.knobs.trip = "over-temperature"

    def power_on(self, time_s: float) -> None:
        self.knobs, self.remote = Knobs(), False

    def switch(self, on: bool, time_s: float) -> None:
        if on and not self.knobs.on:
            self.knobs.on_since_s = time_s
        self.knobs.on = on or (self._stuck and self.knobs.on)

    @property
    def limiting_current(self) -> bool:
        return self._output.output_on and self._output.voltage_v < self.knobs.voltage_v

    def measured(self, value: float) -> float:
        return value * self._random.gauss(1, 1e-4)

    def settle(self, time_s: float) -> None:
        knobs, load_ohm = self.knobs, max(self._load_ohm, 1e-6)
        limited_v = knobs.current_a * min(load_ohm, 1e12)
        voltage_v = min(knobs.voltage_v, limited_v, math.sqrt(self.max_power_w * load_ohm))
        current_a = voltage_v / load_ohm
        if knobs.on and not knobs.trip and not self._stuck:
            at_limit = self.trips_at_current_limit and limited_v < knobs.voltage_v
            if knobs.voltage_protected and voltage_v > knobs.trip_voltage_v:
                knobs.trip = "over-voltage"
            elif knobs.current_protected and (at_limit or current_a > knobs.trip_current_a):
                knobs.trip = "over-current"
        live = knobs.on and not knobs.trip
        output = SupplyReading(voltage_v, current_a, True) if live else SupplyReading(0, 0, False, knobs.trip)
        if output.power_w != self._output.power_w:
            self.world.plant.set_power(time_s, output.power_w)
        self._output = output

    def _run_timer(self, time_s: float) -> None:
        knobs = self.knobs
        expiry_s = knobs.on_since_s + knobs.timer_s
        if knobs.on and knobs.timed and expiry_s <= time_s:
            self.switch(False, time_s)
            self.settle(max(expiry_s, self.world.updated_s))
