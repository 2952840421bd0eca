"""The values that a session holds."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.setup import Setup


def local_now() -> datetime:
    return datetime.now().astimezone()


class EventKind(StrEnum):
    NOTICE = "notice"
    MARK = "mark"  # made by the operator
    HEATER_ON = "heater-on"
    HEATER_OFF = "heater-off"
    WARNING = "warning"
    GAP = "gap"  # scans are missing
    LINK = "link"  # an instrument was lost or came back
    CLOCK = "clock"  # the computer's clock was changed, or it slept
    TRIP = "trip"
    ALARM = "alarm"  # the heater may be on, and labapp cannot cut it
    ERROR = "error"


@dataclass(frozen=True)
class Event:
    time_s: float
    kind: EventKind
    text: str
    at: datetime = field(default_factory=local_now)


@dataclass(frozen=True)
class Zeroing:
    """What each channel read while all were at one temperature.

    The raw means are kept rather than offsets, so that they still hold under another calibration.
    """

    raw_c: Mapping[str, float]
    reference_c: float | None = None  # otherwise the mean of the channels


@dataclass(frozen=True)
class SessionHeader:
    """What is known at Start. Readings have one column for each of `setup.channels`, in its unit."""

    setup: Setup
    operator: str = ""
    sample: str = ""
    notes: str = ""
    simulated: bool = False
    replayed_from: str | None = None
    instruments: Mapping[str, str] = field(default_factory=dict)  # "daq" or "supply" → its identity
    calibration_json: str | None = None
    zeroing: Zeroing | None = None
    started_at: datetime = field(default_factory=local_now)
    started_monotonic_s: float = field(default_factory=time.monotonic)


@dataclass(frozen=True)
class SessionSummary:
    """A session's line in a list."""

    path: Path
    started_at: datetime
    setup_name: str
    sample: str
    operator: str
    notes: str
    duration_s: float
    row_count: int
    peak_c: float | None
    peak_flux_w_m2: float | None  # of the live estimate
    simulated: bool
    replayed_from: str | None
    tripped: bool
    recording: bool
    interrupted: bool  # the program ended without finishing the file
    program_version: str


@dataclass(frozen=True)
class SupplyLog:
    """What the supply reported, or what the operator of a hand-operated one typed."""

    time_s: Array
    voltage_v: Array
    current_a: Array
    output_on: Array  # 1 or 0


@dataclass(frozen=True)
class Analysis:
    id: int
    kind: str
    label: str
    inputs: str  # all that is needed to repeat it
    program_version: str
    created_at: datetime


@dataclass(frozen=True)
class AnalysisResult:
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    figures: Any = None  # anything that JSON can hold
