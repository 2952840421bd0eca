"""Simulated baths: the fluid, what their simulators share, and Julabo and Lauda."""

import cmath
import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from instruments.bath import BathConfig
from instruments.daq import ChannelId
from instruments.simulated.simulator import Simulator, World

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


class Julabo(SimulatedBath):
    """Settings have no reply; a refusal shows once, in the next `status`."""

    command_pattern = re.compile(rb"([^\r]*)\r")
    reply_end = "\x11\r\n"  # with a stray XON
    remote = True  # chosen in its menu; no command can
    _error = ""

    def respond(self, command: str, time_s: float) -> str | None:
        match command.lower().split():
            case ["version"]:
                return "JULABO SIMULATED CIRCULATOR VERSION 1.00"
            case ["status"]:
                return self._status()
            case ["in_pv_00"]:
                return f"{self.probe_c(time_s):.2f}"
            case ["in_sp_00"]:
                return f"{self.setpoint_c:.2f}"
            case ["in_mode_05"]:
                return f"{self.running:d}"
            case ["out_sp_00" | "out_mode_05", _] if not self.remote:
                self._error = "-09 COMMAND NOT ALLOWED IN CURRENT OPERATING MODE"
            case ["out_mode_05", "0" | "1" as mode]:
                self.running = mode == "1"
            case ["out_sp_00", text] if re.fullmatch(r"-?\d+(\.\d+)?", text):
                self._set(float(text))
            case _:
                self._error = "-08 INVALID COMMAND"
        return None

    def _set(self, setpoint_c: float) -> None:
        if setpoint_c < self.lowest_c:
            self._error = "-10 VALUE TOO SMALL"
        elif setpoint_c > self.highest_c:
            self._error = "-11 VALUE TOO LARGE"
        else:
            self.setpoint_c = setpoint_c

    def _status(self) -> str:
        error, self._error = self._error, ""
        if self.alarm:
            return "-01 LOW LEVEL ALARM"
        states = ("00 MANUAL STOP", "01 MANUAL START", "02 REMOTE STOP", "03 REMOTE START")
        return error or states[2 * self.remote + self.running]


class Lauda(SimulatedBath):
    """It answers every command."""

    command_pattern = re.compile(rb"([^\r]*)\r")
    reply_end = "\r\n"

    def respond(self, command: str, time_s: float) -> str | None:
        command = command.replace(" ", "_")
        if command.startswith("OUT_SP_00_"):
            return self._set(command.removeprefix("OUT_SP_00_"))
        if command in ("START", "STOP"):
            self.running = command == "START"
            return "OK"
        return {
            "TYPE": "ECO SIMULATED",
            "IN_PV_00": f"{self.probe_c(time_s):06.2f}",
            "IN_SP_00": f"{self.setpoint_c:06.2f}",
            "IN_MODE_02": f"{not self.running:d}",
            "STATUS": "-1" if self.alarm else "0",
            "STAT": "0000100" if self.alarm else "0000000",
        }.get(command, "ERR_3")

    def _set(self, text: str) -> str:
        if not re.fullmatch(r"-?\d{1,3}(\.\d{0,2})?", text):
            return "ERR_5"
        if not self.lowest_c <= float(text) <= self.highest_c:
            return "ERR_6"
        self.setpoint_c = float(text)
        return "OK"
