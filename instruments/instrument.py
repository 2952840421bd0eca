"""What every instrument has in common."""

from dataclasses import dataclass
from typing import Protocol

from instruments.transcript import Transcript


@dataclass(frozen=True, kw_only=True)
class Connection:
    address: str = ""
    baud: int | None = None  # otherwise the instrument's usual rate
    timeout_s: float = 2.0  # real seconds, whatever the clock's speed


class Instrument(Protocol):
    """Making one does no I/O, and one thread owns it.

    Any call may raise LinkError. The next call then reopens the link and resynchronises by itself.
    """

    @property
    def transcript(self) -> Transcript: ...

    def close(self) -> None:
        """Releases the link. Never raises, and may be called twice."""


@dataclass(frozen=True)
class SerialFormat:
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    rts_cts: bool = False
    xon_xoff: bool = False
