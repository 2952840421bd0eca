"""The commands that configure a Keysight logger's channels. Only checked numbers and words go into them."""

import re
from dataclasses import dataclass
from gettext import gettext as _

from instruments.daq import THERMOCOUPLE_TYPES, DaqConfig, Input
from instruments.errors import SettingError

NPLC_CHOICES = (0.02, 0.2, 1, 2, 10, 20, 100, 200)


@dataclass(frozen=True)
class Mainframe:
    name: str
    first_channel: int
    slots: int
    memory_readings: int
    has_junction_on_first_channel: bool = False  # an external one's sensor can be on no other


def channel_numbers(config: DaqConfig, model: Mainframe) -> list[int]:
    """In the order of the inputs."""
    numbers: list[int] = []
    for spec in config.inputs:
        number = int(spec.channel) if re.fullmatch(r"[0-9]{1,4}", str(spec.channel)) else 0
        slot, within = divmod(number, model.first_channel - 1)
        if not (1 <= slot <= model.slots and within):
            message = _('The {model} has no channel "{channel}". Its channels are numbered like {example}.')
            raise SettingError(
                message.format(model=model.name, channel=spec.channel, example=model.first_channel)
            )
        numbers.append(number)
    config.check(numbers)
    if config.reference_junction == "external" and model.has_junction_on_first_channel:
        _check_junction(config, numbers, model)
    return numbers


def _check_junction(config: DaqConfig, numbers: list[int], model: Mainframe) -> None:
    inputs = zip(config.inputs, numbers, strict=True)
    reference = numbers[config.junction_index()]
    lowest = min([reference, *(number for spec, number in inputs if spec.type in THERMOCOUPLE_TYPES)])
    wanted = lowest - lowest % (model.first_channel - 1) + 1
    if reference != wanted:
        message = _(
            "The {model} reads an external reference junction only on a card's first channel. "
            "Move the Pt100 from channel {channel} to {wanted}."
        )
        raise SettingError(message.format(model=model.name, channel=reference, wanted=wanted))


def channel_list(numbers: list[int]) -> str:
    return "(@" + ",".join(map(str, sorted(numbers))) + ")"


def input_commands(config: DaqConfig, numbers: list[int]) -> dict[str, list[str]]:
    """For each list of like channels, its commands. CONF leads, because it resets the rest."""
    if config.nplc not in NPLC_CHOICES:
        choices = ", ".join(map(str, NPLC_CHOICES))
        raise SettingError(_("nplc must be one of {choices}.").format(choices=choices))
    inputs, commands = list(zip(config.inputs, numbers, strict=True)), {}
    if config.reference_junction == "external":  # it must exist before a thermocouple refers to it
        spec, number = inputs.pop(config.junction_index())
        reference, probe = channel_list([number]), "FRTD" if spec.wires == 4 else "RTD"
        commands[reference] = [*_configure(spec, config, reference), f"TEMP:TRAN:{probe}:REF ON,{reference}"]
    groups: dict[Input, list[int]] = {}
    for spec, number in inputs:
        groups.setdefault(Input(0, spec.type, spec.wires), []).append(number)
    return commands | {
        channel_list(group): _configure(kind, config, channel_list(group)) for kind, group in groups.items()
    }


def _configure(kind: Input, config: DaqConfig, channels: str) -> list[str]:
    four_wire = "F" if kind.wires == 4 else ""
    temperature = [f"UNIT:TEMP C,{channels}", f"TEMP:NPLC {config.nplc:g},{channels}"]
    if kind.type in THERMOCOUPLE_TYPES:
        return [f"CONF:TEMP TC,{kind.type},{channels}", *temperature, *_junction(config, channels)]
    if kind.type == "pt100":
        probe = f"{four_wire}RTD"
        return [f"CONF:TEMP {probe},85,{channels}", *temperature, f"TEMP:TRAN:{probe}:RES 100,{channels}"]
    if kind.type in ("pt100-ohms", "voltage"):
        function = "VOLT:DC" if kind.type == "voltage" else f"{four_wire}RES"
        return [f"CONF:{function} {channels}", f"{function}:NPLC {config.nplc:g},{channels}"]
    raise SettingError(_('A Keysight logger cannot read a channel of type "{type}".').format(type=kind.type))


def _junction(config: DaqConfig, channels: str) -> list[str]:
    """Always stated: the instrument's default, fixed at 0 °C, reads low by the room's temperature."""
    junction = config.reference_junction
    if isinstance(junction, str):
        return [f"TEMP:TRAN:TC:RJUN:TYPE {'INT' if junction == 'internal' else 'EXT'},{channels}"]
    if not -20 <= junction <= 80:
        raise SettingError(_("A fixed reference junction must be between -20 and 80 °C."))
    return [f"TEMP:TRAN:TC:RJUN:TYPE FIX,{channels}", f"TEMP:TRAN:TC:RJUN {junction:.3f},{channels}"]


def scan_commands(config: DaqConfig, numbers: list[int]) -> list[str]:
    return [
        f"ROUT:SCAN {channel_list(numbers)}",
        "FORM:READ:TIME ON",
        "FORM:READ:TIME:TYPE REL",
        "FORM:READ:CHAN ON",
        "FORM:READ:UNIT OFF",
        "FORM:READ:ALAR OFF",
        "TRIG:SOUR TIM",
        f"TRIG:TIM {config.interval_s:.3f}",
        "TRIG:COUN INF",
    ]
