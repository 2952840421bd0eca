"""The names of a Pi's inputs, and a reader for each kind of board. A sensor fault reads as NaN, or raises."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from gettext import gettext as _

from instruments.bridge.hardware import IIO, ONE_WIRE, Hardware
from instruments.conversions import thermocouple_c, thermocouple_mv
from instruments.daq import THERMOCOUPLE_TYPES, DaqConfig, Input
from instruments.errors import SettingError

_FORMS = {
    "mcc134": (r"mcc134:([0-7]):([0-3])", (*THERMOCOUPLE_TYPES, "voltage")),
    "max31855": (r"max31855:([0-9])()", ("E", "J", "K", "N", "R", "S", "T")),
    "max31856": (r"max31856:([0-9])()", THERMOCOUPLE_TYPES),
    "adc": (r"adc:([0-9]):([0-9](?:-[0-9])?)", (*THERMOCOUPLE_TYPES, "voltage")),
    "ds18b20": (r"()(28-[0-9a-f]{12})", ("ds18b20",)),
}
# Given the cold junction's temperature, or None where the board measures its own.
Reader = Callable[[float | None], float]

MCC134_TYPES = "JKTERSBN"
MCC134_FAULTS = (-9999.0, -8888.0, -7777.0)  # open, over-range, common mode
MCC134_UPDATE_S = 1.0
# The MAX31855 divides by one fixed slope, which is wrong by kelvins away from the room's temperature.
MAX31855_MV_PER_K = {
    "E": 0.076373,
    "J": 0.057953,
    "K": 0.041276,
    "N": 0.036256,
    "R": 0.010506,
    "S": 0.009587,
    "T": 0.05218,
}


@dataclass(frozen=True)
class Terminal:
    board: str
    number: int  # among the boards of its kind
    input: str


def terminal(spec: Input) -> Terminal:
    name = str(spec.channel).lower()
    if re.fullmatch(r"[0-9]{1,2}", name):
        name = "mcc134:{}:{}".format(*divmod(int(name), 4))
    for board, (pattern, types) in _FORMS.items():
        if found := re.fullmatch(pattern, name):
            if spec.type not in types:
                message = _('Channel {channel} cannot be of type "{type}". Choose one of: {types}.')
                raise SettingError(
                    message.format(channel=spec.channel, type=spec.type, types=", ".join(types))
                )
            return Terminal(board, int(found[1] or 0), found[2])
    message = _('A Raspberry Pi has no channel "{channel}". Its channels are named like {examples}.')
    examples = '0, "mcc134:1:0", "max31856:0", "max31855:0", "adc:0:0-1", "28-0316a2791dff"'
    raise SettingError(message.format(channel=spec.channel, examples=examples))


def terminals(config: DaqConfig) -> list[Terminal]:
    found = [terminal(spec) for spec in config.inputs]
    config.check(found)
    return found


def open_reader(hardware: Hardware, place: Terminal, kind: str, config: DaqConfig) -> Reader:
    match place.board:
        case "mcc134":
            return _mcc134(hardware, place, kind)
        case "max31855":
            return _max31855(hardware, place, kind)
        case "max31856":
            return _max31856(hardware, place, kind, config.mains_hz)
        case "adc":
            if kind != "voltage" and config.reference_junction == "internal":
                message = _(
                    'It cannot measure its cold junction. Set reference_junction to "external" or to °C.'
                )
                raise SettingError(message)
            return _adc(hardware, place, kind)
    return _ds18b20(hardware, place)


def _mcc134(hardware: Hardware, place: Terminal, kind: str) -> Reader:
    board, channel = hardware.mcc134(place.number), int(place.input)
    board.tc_type_write(channel, MCC134_TYPES.index("K" if kind == "voltage" else kind))
    board.update_interval_write(round(MCC134_UPDATE_S))

    def read(junction_c: float | None) -> float:
        temperature_c = float(board.t_in_read(channel))
        if temperature_c in MCC134_FAULTS:
            return math.nan
        if kind == "voltage":
            return float(board.a_in_read(channel))
        if junction_c is None:
            return temperature_c
        return thermocouple_c(kind, 1000 * board.a_in_read(channel), junction_c)

    return read


def _max31855(hardware: Hardware, place: Terminal, kind: str) -> Reader:
    device = _iio_device(
        hardware,
        place,
        lambda path: hardware.read(f"{path}/name").startswith(("maxim_thermocouple", "max31855")),
    )
    type_path = f"{device}/in_temp_thermocouple_type"
    if hardware.exists(type_path) and (chip := hardware.read(type_path)) not in (kind, "?"):
        raise SettingError(_("The chip is made for type {chip}, not {type}.").format(chip=chip, type=kind))

    def read(junction_c: float | None) -> float:
        chip_c = _iio_c(hardware, device, "temp_ambient")
        emf_mv = (_iio_c(hardware, device, "temp") - chip_c) * MAX31855_MV_PER_K[kind]
        return thermocouple_c(kind, emf_mv, chip_c if junction_c is None else junction_c)

    return read


def _max31856(hardware: Hardware, place: Terminal, kind: str, mains_hz: int) -> Reader:
    device = _iio_device(hardware, place, lambda path: hardware.read(f"{path}/name") == "max31856")
    for name, wanted, default in (
        ("thermocouple_type", kind, "K"),
        ("filter_notch_center_frequency", str(mains_hz), "60"),
    ):
        path = f"{device}/in_temp_{name}"
        # Writing needs permission, and older kernels lack these files.
        if (hardware.read(path) if hardware.exists(path) else default) != wanted:
            hardware.write(path, wanted)

    def read(junction_c: float | None) -> float:
        temperature_c = _iio_c(hardware, device, "temp")
        if junction_c is None:
            return temperature_c
        emf_mv = thermocouple_mv(kind, temperature_c, _iio_c(hardware, device, "temp_ambient"))
        return thermocouple_c(kind, emf_mv, junction_c)

    return read


def _adc(hardware: Hardware, place: Terminal, kind: str) -> Reader:
    device = _iio_device(hardware, place, lambda path: hardware.exists(f"{path}/in_voltage0_raw"))
    own = f"{device}/in_voltage{place.input.replace('-', '-voltage')}"

    def attribute(name: str) -> str:
        return f"{own}_{name}" if hardware.exists(f"{own}_{name}") else f"{device}/in_voltage_{name}"

    hardware.read(f"{own}_raw")
    offset = float(hardware.read(attribute("offset"))) if hardware.exists(attribute("offset")) else 0.0
    scale_path = attribute("scale")

    def read(junction_c: float | None) -> float:
        emf_mv = (int(hardware.read(f"{own}_raw")) + offset) * float(hardware.read(scale_path))
        if junction_c is None or kind == "voltage":
            return emf_mv / 1000
        return thermocouple_c(kind, emf_mv, junction_c)

    return read


def _ds18b20(hardware: Hardware, place: Terminal) -> Reader:
    path = f"{ONE_WIRE}/{place.input}/w1_slave"
    if not hardware.exists(path):
        raise SettingError(_("It is not on the 1-Wire bus. Check its wiring, and that 1-Wire is enabled."))
    return lambda junction_c: ds18b20_c(hardware.read(path))


def ds18b20_c(text: str) -> float:
    found = re.fullmatch(r"((?:[0-9a-f]{2} ){9}): crc=\w\w YES\n.* t=(-?\d+)", text)
    if not found:
        return math.nan
    scratchpad, temperature_c = bytes.fromhex(found[1]), int(found[2]) / 1000
    just_powered_on = temperature_c == 85 and scratchpad[6] == 0x0C
    # All zeros pass the CRC, and 127.94 °C means too little power.
    is_faulty = just_powered_on or not any(scratchpad) or not -55 <= temperature_c <= 125
    return math.nan if is_faulty else temperature_c


def _iio_device(hardware: Hardware, place: Terminal, is_of_kind: Callable[[str], bool]) -> str:
    devices = [path for path in hardware.iio_devices() if is_of_kind(path)]
    if place.number >= len(devices):
        message = _("The board is not in {folder}. Check its overlay in config.txt.")
        raise SettingError(message.format(folder=f"/sys/{IIO}"))
    return devices[place.number]


def _iio_c(hardware: Hardware, device: str, name: str) -> float:
    path = f"{device}/in_{name}"
    return int(hardware.read(f"{path}_raw")) * float(hardware.read(f"{path}_scale")) / 1000
