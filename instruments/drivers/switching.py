"""The checks that every driven supply shares."""

import math
from collections.abc import Callable
from contextlib import suppress
from gettext import gettext as _

from instruments.errors import LinkError, OutputStillOn, SettingError


def confirm_off(switch_off_and_ask: Callable[[], bool]) -> None:
    """Tries twice, since the first try may only discover that the connection had died."""
    with suppress(LinkError):
        if not switch_off_and_ask():
            return
    if switch_off_and_ask():
        raise OutputStillOn(_("The supply's output is still on. Switch it off by hand."))


def check_level(voltage_v: float, current_a: float) -> None:
    if not (0 <= voltage_v < math.inf and 0 <= current_a < math.inf):
        message = _("A supply cannot be set to {voltage} V and {current} A.")
        raise SettingError(message.format(voltage=voltage_v, current=current_a))
