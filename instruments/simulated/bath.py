"""The fluid of a simulated bath, and what the baths' simulators share."""

import cmath
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from instruments.bath import BathConfig
from instruments.daq import ChannelId
from instruments.simulated.simulator import Simulator
from instruments.simulated.world import World

_IDLE_SLOWER = 20


@dataclass(frozen=True)
class _Approach:
    """A damped second-order response: the real part of `target + amplitude exp(pole t)`."""

    since_s: float
    target_c: float
    amplitude_k: complex
    pole_per_s: complex

    def offset_k(self, time_s: float) -> complex:
        return self.amplitude_k * cmath.exp(self.pole_per_s * max(time_s - self.since_s, 0))


class BathFluid:
    """Follows its set-point with lag, overshoot and ripple. As a Plant, every channel is immersed in it."""

    def __init__(
        self,
        ambient_c: float = 22.0,
        lag_s: float = 90.0,
        overshoot: float = 0.02,  # share of a step
        ripple_k: float = 0.005,  # amplitude; a large one makes a bath that never settles
        ripple_period_s: float = 37.0,
    ) -> None:
        self.ambient_c, self.ripple_k, self.ripple_period_s = ambient_c, ripple_k, ripple_period_s
        self._pole_per_s = complex(-1, -math.pi / math.log(max(overshoot, 1e-9))) / lag_s
        self._approaches = [_Approach(0.0, ambient_c, 0, self._pole_per_s)]

    def control(self, time_s: float, setpoint_c: float | None) -> None:
        """With no set-point it drifts slowly back to the room's temperature."""
        last = self._approaches[-1]
        target_c = self.ambient_c if setpoint_c is None else setpoint_c
        pole = self._pole_per_s / (_IDLE_SLOWER if setpoint_c is None else 1)
        offset_k = last.target_c + last.offset_k(time_s).real - target_c
        rate_k_s = 0.0 if setpoint_c is None else (last.offset_k(time_s) * last.pole_per_s).real
        amplitude_k = complex(offset_k, (offset_k * pole.real - rate_k_s) / pole.imag)
        self._approaches.append(_Approach(time_s, target_c, amplitude_k, pole))

    def temperature_c(self, time_s: float) -> float:
        """The truth, at any time past or present."""
        index = bisect_right(self._approaches, time_s, key=lambda approach: approach.since_s)
        approach = self._approaches[max(index - 1, 0)]
        ripple_k = self.ripple_k * math.sin(2 * math.pi * time_s / self.ripple_period_s)
        return approach.target_c + approach.offset_k(time_s).real + ripple_k

    def set_power(self, time_s: float, power_w: float) -> None:
        pass

    def read(self, channels: Sequence[ChannelId], times_s: Sequence[Sequence[float]]) -> list[list[float]]:
        return [[self.temperature_c(time_s) for time_s in row] for row in times_s]


class SimulatedBath(Simulator):
    """Its `fluid` is the world's plant if that is a BathFluid, and otherwise one of its own."""

    lowest_c, highest_c = -30.0, 200.0

    def __init__(self, config: BathConfig, world: World) -> None:
        super().__init__(config, world)
        self.fluid = world.plant if isinstance(world.plant, BathFluid) else BathFluid(world.ambient_c)
        self.setpoint_c = 20.0
        self.running = False
        self.alarm = False
        self.probe_error_k = 0.0
        self._controlling_c: float | None = None

    def raise_alarm(self, alarm: bool = True) -> None:
        """The fluid is too low: the bath stops, and will not start."""
        with self._now():
            self.alarm = alarm

    def power_on(self, time_s: float) -> None:
        self.running = False

    def probe_c(self, time_s: float) -> float:
        return self.fluid.temperature_c(time_s) + self.probe_error_k

    def settle(self, time_s: float) -> None:
        self.running &= not self.alarm
        wanted_c = self.setpoint_c if self.running else None
        if wanted_c != self._controlling_c:
            self._controlling_c = wanted_c
            self.fluid.control(time_s, wanted_c)
