"""A DC supply that drives the heater, and the checks that its drivers share."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from gettext import gettext as _
from typing import Literal, Protocol, runtime_checkable

from instruments.errors import LinkError, OutputStillOn, SettingError
from instruments.instrument import Connection, Instrument

Trip = Literal["over-voltage", "over-current", "over-temperature", "fault"]
Settings = dict[str, float]  # under names that only the driver needs to understand


@dataclass(frozen=True, kw_only=True)
class SupplyConfig(Connection):
    timeout_s: float = 1.0
    output: int = 1


@dataclass(frozen=True)
class SupplyInfo:
    identity: str
    found_on: bool  # the output was on already; connecting leaves it as it was
    max_voltage_v: float | None = None  # None where the supply does not say
    max_current_a: float | None = None
    max_power_w: float | None = None
    can_switch: bool = True  # False when only the operator can cut the power
    has_timer: bool = False


@dataclass(frozen=True)
class SupplyReading:
    voltage_v: float
    current_a: float
    output_on: bool
    trip: Trip | None = None  # the supply's own protection has acted

    @property
    def power_w(self) -> float:
        return self.voltage_v * self.current_a


class Supply(Instrument, Protocol):
    """Only `switch_on` ever turns the output on. `close` leaves it as it is."""

    def connect(self) -> SupplyInfo: ...

    def protect(self, voltage_v: float, current_a: float) -> bool:
        """Sets the supply's own trip levels. False unless it has both."""

    def set_timer(self, duration_s: float | None) -> bool:
        """Has the supply switch itself off this long after `switch_on`; None disarms. False if it cannot."""

    def set_level(self, voltage_v: float, current_a: float) -> None:
        """Sets the voltage and the current limit."""

    def switch_on(self) -> None: ...

    def switch_off(self) -> None:
        """Returns only once the output has been read back as off. Needs no `connect` before it."""

    def read(self) -> SupplyReading: ...


@runtime_checkable
class RestoresSettings(Protocol):
    """Optional for a supply: it lets labapp leave it as it was found. `connect` comes before either."""

    def read_settings(self) -> Settings:
        """All that `protect`, `set_timer`, `set_level` and `switch_on` may change, except the output."""

    def restore_settings(self, settings: Settings) -> None:
        """Puts them back, with the output off. It may be called in another process than the reading was."""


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
