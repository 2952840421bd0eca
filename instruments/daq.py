"""A data logger: it scans its channels at a set interval, by its own clock."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from instruments.instrument import Connection, Instrument

THERMOCOUPLE_TYPES = ("B", "E", "J", "K", "N", "R", "S", "T")

ChannelId = int | str


@dataclass(frozen=True)
class Input:
    """A thermocouple's letter, "pt100" and "ds18b20" read °C; "voltage" reads V; "pt100-ohms" reads Ω."""

    channel: ChannelId
    type: str = "K"
    wires: Literal[2, 4] = 4  # of a Pt100


@dataclass(frozen=True, kw_only=True)
class DaqConfig(Connection):
    inputs: tuple[Input, ...]
    interval_s: float = 1.0
    nplc: float = 1.0
    mains_hz: int = 60
    # A number is a fixed junction in °C. With "external", the first Pt100 or DS18B20 input measures it.
    reference_junction: Literal["internal", "external"] | float = "internal"


class Scan(NamedTuple):
    """One sweep, in the order of the inputs. An open, overloaded or lost reading is NaN."""

    stamps_s: tuple[float, ...]  # each reading's own time since `start`; never NaN
    values: tuple[float, ...]


@dataclass(frozen=True)
class Gap:
    """Readings between these two times are lost for good."""

    after_s: float
    until_s: float
    cause: Literal["overflow", "lost-reply", "restart", "missed"]


@dataclass(frozen=True)
class Batch:
    scans: tuple[Scan, ...] = ()
    gaps: tuple[Gap, ...] = ()
    notices: tuple[str, ...] = ()  # sentences for the operator, besides the gaps
    more: bool = False  # further scans are waiting: fetch again at once


class Daq(Instrument, Protocol):
    def connect(self) -> str:
        """Proves the link and returns the instrument's identity. Changes nothing on it."""

    def start(self) -> float:
        """Configures the inputs and starts scanning. Returns the clock's time at stamp 0."""

    def fetch(self) -> Batch:
        """The scans not yet handed over, each once and in order; it does not wait for new ones.

        After a lost link it re-attaches to the scan and recovers what was buffered. If the instrument has
        stopped scanning it is started again, and the stamps carry on after a gap.
        """

    def stop(self) -> None: ...
