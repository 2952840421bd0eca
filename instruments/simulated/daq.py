"""The sensors wired to a simulated logger: their noise, hidden errors and faults."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

from instruments.daq import ChannelId, DaqConfig
from instruments.simulated.simulator import Simulator, World

_VOLTAGE_NOISE_V = 2e-7
_PT100_NOISE_SHARE = 0.1


@dataclass(frozen=True)
class SensorError:
    """The sensor reads `offset_k + gain t + curvature_per_k t²` at a true t in °C."""

    offset_k: float = 0.0
    gain: float = 1.0
    curvature_per_k: float = 0.0

    def reading_c(self, true_c: float) -> float:
        return self.offset_k + true_c * (self.gain + self.curvature_per_k * true_c)


@dataclass(frozen=True)
class _Fault:
    open: bool = False
    stuck: bool = False
    loose_from_s: float = math.inf
    fading_s: float = 0.0
    jump_k: float = 0.0

    def contact_at(self, time_s: float) -> float:
        """The share of the sample's rise that a loose sensor still reads."""
        return min(max(1 - (time_s - self.loose_from_s) / self.fading_s, 0.0), 1.0) if self.fading_s else 0.0


class _Sensor:
    def __init__(self, noise: float, seed: str) -> None:
        self.noise = noise
        self.random = random.Random(seed)
        self.error = SensorError()
        self.fault = _Fault()
        self.last: float | None = None

    def read(self, true_values: Sequence[float], times_s: Sequence[float], ambient_c: float) -> list[float]:
        """NaN while it is open."""
        fault, gauss, noise = self.fault, self.random.gauss, self.noise
        if fault.open:
            return [math.nan] * len(true_values)
        if fault.stuck:
            self.last = true_values[0] if self.last is None else self.last
            return [self.last] * len(true_values)
        if fault.loose_from_s < math.inf:
            contacts = map(fault.contact_at, times_s)
            true_values = [ambient_c + (value - ambient_c) * next(contacts) for value in true_values]
        if self.error != SensorError():
            true_values = [self.error.reading_c(value) for value in true_values]
        values = [gauss(value, noise) + fault.jump_k for value in true_values]
        self.last = values[-1]
        return values


class SimulatedDaq(Simulator):
    """A subclass takes its readings in `catch_up`, only when someone asks, through `sense`."""

    def __init__(self, config: DaqConfig, world: World) -> None:
        super().__init__(config, world)
        self.config = config
        self.scans_taken = 0  # whole sweeps, up to the last command or fault
        self.start_delay_s = 0.0  # from the command to start until stamp 0
        pt100_k = _PT100_NOISE_SHARE * world.noise_k
        noise = {
            "voltage": _VOLTAGE_NOISE_V if world.noise_k else 0.0,
            "pt100": pt100_k,
            "pt100-ohms": pt100_k,
        }
        self._sensors = {
            spec.channel: _Sensor(noise.get(spec.type, world.noise_k), f"{spec.channel} {world.seed}")
            for spec in config.inputs
        }

    def catch_up(self, time_s: float) -> None:
        """Takes every reading that is due by this time."""
        raise NotImplementedError

    def overflow(self) -> None:
        """Loses the readings that are waiting and the next sweep, as a full memory would."""
        raise NotImplementedError

    def sense(self, channels: Sequence[ChannelId], times_s: list[list[float]]) -> list[list[float]]:
        """For each channel, what its sensor gives at its column of times."""
        columns = zip(*self.world.plant.read(channels, times_s), strict=True)
        return [
            self._sensors[channel].read(column, at_s, self.world.ambient_c)
            for channel, column, at_s in zip(channels, columns, zip(*times_s, strict=True), strict=True)
        ]

    def set_error(self, channel: ChannelId, error: SensorError) -> None:
        with self._now() as time_s:
            self.catch_up(time_s)
            self._sensor(channel).error = error

    def open_channel(self, channel: ChannelId) -> None:
        self._set_fault(channel, _Fault(open=True))

    def stick_channel(self, channel: ChannelId) -> None:
        """It repeats its last reading exactly."""
        self._set_fault(channel, _Fault(stuck=True))

    def loosen_channel(self, channel: ChannelId, fading_s: float = 0.0) -> None:
        """It comes off the sample, or out of the bath, evenly over this time, and then reads the room."""
        self._set_fault(channel, _Fault(loose_from_s=self.world.clock.now_s(), fading_s=fading_s))

    def jump_channel(self, channel: ChannelId, size_k: float) -> None:
        """It steps by this much and stays there; a second call adds to the first."""
        fault = self._sensor(channel).fault
        self._set_fault(channel, replace(fault, jump_k=fault.jump_k + size_k))

    def mend_channel(self, channel: ChannelId) -> None:
        self._set_fault(channel, _Fault())

    def _set_fault(self, channel: ChannelId, fault: _Fault) -> None:
        with self._now() as time_s:
            self.catch_up(time_s)
            self._sensor(channel).fault = fault

    def _sensor(self, channel: ChannelId) -> _Sensor:
        if channel not in self._sensors:
            raise KeyError(f"no sensor is wired to channel {channel!r}")
        return self._sensors[channel]
