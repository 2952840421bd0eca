"""A thermostatic bath."""

from dataclasses import dataclass
from gettext import gettext as _
from typing import Protocol

from instruments.errors import RefusedError, SettingError
from instruments.instrument import Connection, Instrument


@dataclass(frozen=True, kw_only=True)
class BathConfig(Connection):
    pass


@dataclass(frozen=True)
class BathInfo:
    identity: str
    remote: bool = True  # False when the operator must set it, and it has no probe to read


@dataclass(frozen=True)
class BathReading:
    temperature_c: float | None  # by the bath's own probe
    setpoint_c: float | None
    running: bool
    alarm: str = ""


class Bath(Instrument, Protocol):
    def connect(self) -> BathInfo: ...

    def set_temperature(self, setpoint_c: float) -> None:
        """Returns once the set-point has been read back."""

    def start(self) -> None: ...

    def stop(self) -> None:
        """Returns once the bath has been read back as stopped."""

    def read(self) -> BathReading: ...


def setpoint_text(setpoint_c: float) -> str:
    if not -273.15 < setpoint_c < 1000:
        raise SettingError(_("A bath cannot be set to {value} °C.").format(value=setpoint_c))
    return f"{setpoint_c:.2f}"


def took_setpoint(asked_c: float, read_back_c: float) -> bool:
    """Some baths keep only one decimal."""
    return abs(asked_c - read_back_c) < 0.095


def refusal(command: str, reason: str) -> RefusedError:
    return RefusedError(_("The bath refused {command}: {reason}").format(command=command, reason=reason))
