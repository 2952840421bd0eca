"""How the inputs of a Raspberry Pi are named."""

import re
from dataclasses import dataclass
from gettext import gettext as _

from instruments.daq import THERMOCOUPLE_TYPES, DaqConfig, Input
from instruments.errors import SettingError

_FORMS = {
    "mcc134": (r"mcc134:([0-7]):([0-3])", (*THERMOCOUPLE_TYPES, "voltage")),
    "max31855": (r"max31855:([0-9])()", ("E", "J", "K", "N", "R", "S", "T")),
    "max31856": (r"max31856:([0-9])()", THERMOCOUPLE_TYPES),
    "adc": (r"adc:([0-9]):([0-9](?:-[0-9])?)", (*THERMOCOUPLE_TYPES, "voltage")),
    "ds18b20": (r"()(28-[0-9a-f]{12})", ("ds18b20",)),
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
