"""Simulated Keysight 34980A, 34970A, 34972A and DAQ970A, with a multiplexer in each slot."""

import math
import random
from collections import defaultdict, deque
from collections.abc import Callable
from itertools import chain, cycle

from instruments.daq import THERMOCOUPLE_TYPES, DaqConfig
from instruments.simulated.daq import SimulatedDaq
from instruments.simulated.keysight_scan import (
    ChannelSettings,
    ScanTiming,
    measure,
    open_reading,
    split_channels,
)
from instruments.simulated.scpi import Handler, Refusal, ScpiSimulator, number_within, on_or_off, one_of
from instruments.simulated.simulator import World

_FIELDS = ("UNIT", "TIME", "CHAN", "ALAR")
_WIPING = ("CONF", "TEMP", "TRIG", "VOLT", "RES", "FRES", "UNIT", "ROUT", "INIT")


class KeysightLogger(SimulatedDaq, ScpiSimulator):
    address_form = "TCPIP::127.0.0.1::{port}::SOCKET"
    slot_step, slots, module_channels = 100, 3, 20
    memory_readings = 50_000
    conf_replaces_scan_list = True
    measures_junction = True  # False without the terminal block
    can_check_open = True
    needs_reference_first = False  # and on a card's first channel

    def __init__(self, config: DaqConfig, world: World) -> None:
        super().__init__(config, world)
        self._wired = {int(spec.channel): spec for spec in config.inputs if str(spec.channel).isdecimal()}
        self._chance = random.Random(f"logger {world.seed}")
        self._scans_started = 0
        self._scanning = False
        self._reset()
        self.handlers |= {
            "*RST": lambda text: self._reset(),
            "ABOR": lambda text: setattr(self, "_scanning", False),
            "INIT": lambda text: self._initiate(),
            "CONF:TEMP": self._configure_temperature,
            "CONF:VOLT:DC": lambda text: self._configure("VOLT", text),
            "CONF:RES": lambda text: self._configure("RES", text),
            "CONF:FRES": lambda text: self._configure("FRES", text),
            "UNIT:TEMP": self._setting("unit", lambda text: one_of(text, "C", "F", "K")),
            "TEMP:TRAN:TC:RJUN": self._setting("junction_c", lambda text: number_within(text, -20, 80)),
            "TEMP:TRAN:TC:RJUN:TYPE": self._setting("junction", self._junction),
            "TEMP:TRAN:TC:CHEC": self._setting("checks_open", self._open_check),
            "ROUT:SCAN": self._set_scan_list,
            "ROUT:SCAN?": lambda text: _block("(@" + ",".join(map(str, self._scan_list)) + ")"),
            "ROUT:SCAN:SIZE?": lambda text: f"{len(self._scan_list):+d}",
            "TRIG:SOUR": lambda text: setattr(self, "_timed", one_of(text, "TIM", "IMM") == "TIM"),
            "TRIG:TIM": lambda text: setattr(self, "_interval_s", round(number_within(text, 0, 359999), 3)),
            "TRIG:COUN": self._set_count,
            "FORM:READ:TIME:TYPE": lambda text: one_of(text, "REL"),
            "DATA:POIN?": lambda text: f"{len(self._memory):+d}",
            "DATA:REM?": lambda text: self._remove(number_within(text, 1, len(self._memory))),
            "R?": lambda text: _block(self._remove(number_within(text or "MAX", 1, self.memory_readings))),
            "STAT:QUES:COND?": lambda text: f"{4096 * self._overflowed:+d}",
            "SYST:TIME:SCAN?": lambda text: self._timing and self._timing.start_text(self._scans_started),
        }
        set_nplc = self._setting("nplc", lambda text: number_within(text, 0.02, 200))
        for function in ("TEMP", "VOLT:DC", "RES", "FRES"):
            self.handlers[f"{function}:NPLC"] = set_nplc
        for probe in ("TEMP:TRAN:RTD", "TEMP:TRAN:FRTD"):
            self.handlers[f"{probe}:REF"] = self._setting("is_reference", on_or_off)
            self.handlers[f"{probe}:RES"] = lambda text: number_within(split_channels(text)[0][0], 49, 2100)
        for field in _FIELDS:
            self.handlers[f"FORM:READ:{field}"] = self._field_switch(field)

    def power_on(self, time_s: float) -> None:
        self.catch_up(time_s)
        self._reset()
        self.errors.clear()

    def overflow(self) -> None:
        with self._now() as time_s:
            self.catch_up(time_s)
            self._memory.clear()
            self._to_lose, self._overflowed = len(self._scan_list), True

    def allow(self, header: str) -> None:
        self.catch_up(self.time_s)
        if header.startswith(_WIPING) and not header.endswith("?"):
            if self._scanning:
                raise Refusal(261, "Not able to execute while scan initiated")
            self._memory.clear()

    def catch_up(self, time_s: float) -> None:
        if not (self._scanning and self._timing):
            return
        for part, times_s in self._timing.due(time_s):
            numbers = self._scan_list[part]
            values = chain.from_iterable(zip(*self._measure(numbers, times_s), strict=True))
            readings = list(zip(values, chain.from_iterable(times_s), cycle(numbers)))
            lost = min(self._to_lose, len(readings))
            self._to_lose -= lost
            self._overflowed |= len(self._memory) + len(readings) > self.memory_readings
            self._memory.extend(readings[lost:])
            self.scans_taken += len(times_s) * (part.stop == len(self._scan_list))
        self._scanning = not self._timing.finished

    def _measure(self, numbers: list[int], times_s: list[list[float]]) -> list[list[float]]:
        wired = [index for index, number in enumerate(numbers) if number in self._wired]
        wired_s = (
            times_s if len(wired) == len(numbers) else [[row[index] for index in wired] for row in times_s]
        )
        sensed = iter(
            self.sense([self._wired[numbers[index]].channel for index in wired], wired_s) if wired else ()
        )
        junction = self.config.reference_junction
        junction_c = self.world.ambient_c if isinstance(junction, str) else junction
        referenced = any(self._settings[number].is_reference for number in self._scan_list)
        external_c = junction_c if referenced else math.nan
        junctions_c = {"true": junction_c, "INT": self.world.ambient_c, "EXT": external_c}
        columns, unwired = [], [math.nan] * len(times_s)
        for number in numbers:
            spec, settings = self._wired.get(number), self._settings[number]
            read = measure(next(sensed), spec.type, settings, junctions_c) if spec else unwired
            columns.append([each if each == each else open_reading(settings, self._chance) for each in read])
        return columns

    def _reset(self) -> None:
        self._settings: dict[int, ChannelSettings] = defaultdict(ChannelSettings)
        self._scan_list: list[int] = []
        self._memory: deque[tuple[float, float, int]] = deque(maxlen=self.memory_readings)
        self._timing: ScanTiming | None = None
        self._scanning = self._overflowed = self._timed = False
        self._to_lose = 0
        self._reset_format_and_trigger()

    def _reset_format_and_trigger(self) -> None:
        self._shown = dict.fromkeys(_FIELDS, False)
        self._interval_s, self._count = 1.0, 1.0

    def _channels(self, text: str) -> tuple[list[str], list[int]]:
        arguments, numbers = split_channels(text)
        for number in numbers:
            slot, within = divmod(number, self.slot_step)
            if not 1 <= slot <= self.slots:
                raise Refusal(111, "Channel list: slot number out of range")
            if not 1 <= within <= self.module_channels:
                raise Refusal(112, "Channel list: channel number out of range")
        return arguments, numbers

    def _setting(self, name: str, parse: Callable[[str], object]) -> Handler:
        def handle(text: str) -> None:
            arguments, numbers = self._channels(text)
            for number in numbers:
                setattr(self._settings[number], name, parse(arguments[0]))

        return handle

    def _field_switch(self, field: str) -> Handler:
        return lambda text: self._shown.update({field: on_or_off(text)})

    def _junction(self, text: str) -> str:
        kind = one_of(text, "INT", "FIX", "EXT")
        if kind == "INT" and not self.measures_junction:
            raise Refusal(-221, "Settings conflict")
        references = [number % self.slot_step for number, each in self._settings.items() if each.is_reference]
        if kind == "EXT" and self.needs_reference_first and 1 not in references:
            raise Refusal(-221, "Settings conflict")
        return kind

    def _open_check(self, text: str) -> bool:
        if not self.can_check_open:
            raise Refusal(-113, "Undefined header")
        return on_or_off(text)

    def _configure_temperature(self, text: str) -> None:
        probe, kind, *_rest = [*split_channels(text)[0], "DEF"]
        if one_of(probe, "TC", "RTD", "FRTD") == "TC":
            probe = one_of(kind.replace("DEF", "J"), *THERMOCOUPLE_TYPES)
        self._configure(probe, text)

    def _configure(self, function: str, text: str) -> None:
        numbers = self._channels(text)[1]
        last_four_wire = self.module_channels // 2
        if function.startswith("F") and any(number % self.slot_step > last_four_wire for number in numbers):
            raise Refusal(306, "Part of a 4-wire pair")
        self._settings.update({number: ChannelSettings(function) for number in numbers})
        self._reset_format_and_trigger()
        if self.conf_replaces_scan_list:
            self._scan_list = sorted(set(numbers))

    def _set_scan_list(self, text: str) -> None:
        numbers = sorted(set(self._channels(text)[1]))
        for number in numbers:
            partner = number + self.module_channels // 2
            if self._settings[number].function.startswith("F") and partner in numbers:
                raise Refusal(306, "Part of a 4-wire pair")
        self._scan_list = numbers

    def _set_count(self, text: str) -> None:
        self._count = (
            math.inf if text.startswith("INF") else round(number_within(text, 1, self.memory_readings))
        )

    def _initiate(self) -> None:
        if not self._scan_list:
            raise Refusal(113, "Channel list: empty scan list")
        durations_s = [self._settings[number].duration_s(self.config.mains_hz) for number in self._scan_list]
        started_s = self.time_s + self.start_delay_s
        self._timing = ScanTiming(started_s, durations_s, self._interval_s * self._timed, self._count)
        self._scanning, self._overflowed, self._to_lose = True, False, 0
        self._scans_started += 1

    def _remove(self, count: float) -> str:
        shown, started_s = self._shown, self._timing.started_s if self._timing else 0.0
        form = (
            "{0:+.8E}"
            + " C" * shown["UNIT"]
            + ",{1:013.3f}" * shown["TIME"]
            + ",{2}" * shown["CHAN"]
            + ",0" * shown["ALAR"]
        )
        readings = (self._memory.popleft() for _index in range(min(int(count), len(self._memory))))
        return ",".join(
            [form.format(value, time_s - started_s, number) for value, time_s, number in readings]
        )


def _block(body: str) -> str:
    return f"#{len(str(len(body)))}{len(body)}{body}"


class Keysight34980A(KeysightLogger):
    identity = "Agilent Technologies,34980A,SIMULATED,2.51-2.43-2.07-1.05"
    slot_step, slots, module_channels = 1000, 8, 40
    memory_readings = 500_000
    conf_replaces_scan_list = False


class Keysight34970A(KeysightLogger):
    identity = "HEWLETT-PACKARD,34970A,SIMULATED,13-2-2"
    address_form = "socket://127.0.0.1:{port}"
    queue_depth = 10
    needs_reference_first = True


class Keysight34972A(KeysightLogger):
    identity = "Keysight Technologies,34972A,SIMULATED,1.17-1.12-02-02"
    needs_reference_first = True


class KeysightDAQ970A(KeysightLogger):
    identity = "Keysight Technologies,DAQ970A,SIMULATED,A.02.04-00.16-11.29-00.02-02-01"
    memory_readings = 100_000
