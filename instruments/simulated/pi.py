"""A simulated Raspberry Pi: the real bridge, on made-up boards as coarse and faulty as real ones."""

import errno
import math
from collections.abc import Callable
from functools import partial

from instruments.bridge.boards import MAX31855_MV_PER_K, MCC134_FAULTS, MCC134_TYPES, Terminal, terminal
from instruments.bridge.hardware import IIO, ONE_WIRE, Hardware
from instruments.bridge.scanner import Scanner
from instruments.bridge.service import Bridge
from instruments.conversions import thermocouple_c, thermocouple_mv
from instruments.daq import DaqConfig, Input
from instruments.errors import SettingError
from instruments.simulated.daq import SimulatedDaq
from instruments.simulated.simulator import World

_CONVERSION_S = {"mcc134": 0.001, "max31855": 0.001, "max31856": 0.2, "adc": 0.01, "ds18b20": 0.75}
_ADC_STEP_MV = 0.001953125


class PiBridge(SimulatedDaq):
    address_form = "tcp://127.0.0.1:{port}"

    def __init__(self, config: DaqConfig, world: World) -> None:
        super().__init__(config, world)
        self._hardware = SimulatedHardware(config, world.ambient_c, self._sense_one)
        # No scanning thread: sweeps are taken in `catch_up`, on time at any speed.
        self._bridge = Bridge(self._hardware, "SIMULATED", run=self._begin)
        self._lose_next = False

    def respond(self, command: str, time_s: float) -> str | None:
        self.catch_up(time_s)
        self._hardware.time_s = time_s
        return self._bridge.respond(command)

    def power_on(self, time_s: float) -> None:
        self.catch_up(time_s)
        self._bridge.stop()

    def overflow(self) -> None:
        with self._now() as time_s:
            self.catch_up(time_s)
            self._lose_next = True

    def catch_up(self, time_s: float) -> None:
        scanner = self._bridge.scanner
        while scanner and scanner.due_s + self._hardware.sweep_s <= time_s:
            self._hardware.time_s = scanner.due_s
            scanner.sweep()
            self.scans_taken += 1
            if self._lose_next:
                scanner.since(scanner.count, 0)
                self._lose_next = False

    def _begin(self, scanner: Scanner) -> None:
        scanner.started_s = scanner.due_s = scanner.started_s + self.start_delay_s

    def _sense_one(self, spec: Input, time_s: float) -> float:
        return self.sense([spec.channel], [[time_s]])[0][0]


RaspberryPi = PiBridge


class SimulatedHardware(Hardware):
    """Has just the boards that the inputs name. Its time moves on with each conversion."""

    def __init__(self, config: DaqConfig, ambient_c: float, sense: Callable[[Input, float], float]) -> None:
        self.time_s = 0.0
        self.sweep_s = 0.0
        self._ambient_c, self._sense = ambient_c, sense
        junction = config.reference_junction
        self._junction_c = ambient_c if isinstance(junction, str) else junction
        self._files: dict[str, str | Callable[[], str]] = {}
        self._hats: dict[int, Mcc134] = {}
        for spec in config.inputs:
            try:
                self._fit(spec, terminal(spec))
            except SettingError:
                continue  # the driver reports it

    def now_s(self) -> float:
        return self.time_s

    def iio_devices(self) -> list[str]:
        return sorted(path.removesuffix("/name") for path in self._files if path.endswith("/name"))

    def exists(self, path: str) -> bool:
        return path in self._files

    def read(self, path: str) -> str:
        if path not in self._files:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", path)
        content = self._files[path]
        return content if isinstance(content, str) else content()

    def write(self, path: str, text: str) -> None:
        self._files[path] = text

    def mcc134(self, address: int) -> "Mcc134":
        if address not in self._hats:
            raise OSError(f"Addr {address}: Board not responding.")
        return self._hats[address]

    def _fit(self, spec: Input, place: Terminal) -> None:
        self.sweep_s += _CONVERSION_S[place.board]
        if place.board == "ds18b20":
            self._files[f"{ONE_WIRE}/{place.input}/w1_slave"] = lambda: _w1_slave(self._convert(spec, place))
            return
        emf_mv = partial(self._emf_mv, spec, place)
        if place.board == "mcc134":
            hat = self._hats.setdefault(place.number, Mcc134(self._ambient_c))
            hat.inputs[int(place.input)] = emf_mv
            return
        for number in range(place.number + 1):
            name = "maxim_thermocouple" if place.board == "max31855" else place.board
            self._files[f"{IIO}/iio:{place.board}{number}/name"] = name
            if place.board == "adc":
                self._files.setdefault(f"{IIO}/iio:adc{number}/in_voltage0_raw", "0")
        device = f"{IIO}/iio:{place.board}{place.number}"
        if place.board == "adc":
            self._files[f"{device}/in_voltage_scale"] = str(_ADC_STEP_MV)
            own = f"{device}/in_voltage{place.input.replace('-', '-voltage')}_raw"
            # An open input sits at the top of the converter's range.
            self._files[own] = lambda: str(131071 if math.isnan(mv := emf_mv()) else round(mv / _ADC_STEP_MV))
        elif place.board == "max31855":
            self._fit_chip(
                device, 250, 62.5, lambda: self._ambient_c + emf_mv() / MAX31855_MV_PER_K[spec.type]
            )
        else:
            type_path = f"{device}/in_temp_thermocouple_type"
            self._files |= {type_path: "K", f"{device}/in_temp_filter_notch_center_frequency": "60"}
            self._fit_chip(
                device,
                7.8125,
                15.625,
                lambda: thermocouple_c(self.read(type_path), emf_mv(), self._ambient_c),
            )

    def _fit_chip(
        self, device: str, step_mk: float, ambient_step_mk: float, tip_c: Callable[[], float]
    ) -> None:
        def raw() -> str:
            if math.isnan(value_c := tip_c()):
                raise OSError(errno.EIO, "Input/output error")
            return str(round(value_c * 1000 / step_mk))

        self._files |= {
            f"{device}/in_temp_raw": raw,
            f"{device}/in_temp_scale": str(step_mk),
            f"{device}/in_temp_ambient_raw": str(round(self._ambient_c * 1000 / ambient_step_mk)),
            f"{device}/in_temp_ambient_scale": str(ambient_step_mk),
        }

    def _convert(self, spec: Input, place: Terminal) -> float:
        self.time_s += _CONVERSION_S[place.board]
        return self._sense(spec, self.time_s)

    def _emf_mv(self, spec: Input, place: Terminal) -> float:
        value = self._convert(spec, place)
        return 1000 * value if spec.type == "voltage" else thermocouple_mv(spec.type, value, self._junction_c)


class Mcc134:
    """`t_in_read` converts, and `a_in_read` gives the voltage of that conversion."""

    def __init__(self, junction_c: float) -> None:
        self.inputs: dict[int, Callable[[], float]] = {}
        self._junction_c = junction_c
        self._types: dict[int, str] = {}
        self._latest_mv: dict[int, float] = {}

    def tc_type_write(self, channel: int, tc_type: int) -> None:
        self._types[channel] = MCC134_TYPES[tc_type]

    def update_interval_write(self, interval_s: int) -> None:
        if not 1 <= interval_s <= 255:
            raise ValueError("Invalid interval.")

    def t_in_read(self, channel: int) -> float:
        if channel not in self._types:
            raise ValueError("Invalid channel, or the channel is disabled.")
        emf_mv = self._latest_mv[channel] = self.inputs[channel]() if channel in self.inputs else math.nan
        if math.isnan(emf_mv):
            return MCC134_FAULTS[0]
        temperature_c = thermocouple_c(self._types[channel], emf_mv, self._junction_c)
        return MCC134_FAULTS[1] if math.isnan(temperature_c) else round(temperature_c, 3)

    def a_in_read(self, channel: int) -> float:
        return self._latest_mv[channel] / 1000


def _w1_slave(temperature_c: float) -> str:
    if math.isnan(temperature_c):
        return "ff " * 9 + ": crc=c9 NO\n72 01 4b 46 7f ff 0e 10 57 t=23125"
    counts = round(min(max(temperature_c, -55), 125) * 16)
    data = counts.to_bytes(2, "little", signed=True) + bytes([0x4B, 0x46, 0x7F, 0xFF, 16 - counts % 16, 0x10])
    crc = 0
    for byte in data:
        crc ^= byte
        for _bit in range(8):
            crc = (crc >> 1) ^ (0x8C * (crc & 1))
    frame = f"{data.hex(' ')} {crc:02x}"
    return f"{frame} : crc={crc:02x} YES\n{frame} t={int(counts * 62.5)}"
