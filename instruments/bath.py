"""A thermostatic bath."""

from dataclasses import dataclass
from typing import Protocol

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
