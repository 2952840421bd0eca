"""A calibration's progress, as one value that any thread may read."""

from dataclasses import dataclass, field
from gettext import gettext as _
from typing import Literal

import numpy as np

from labapp.arrays import Array
from labapp.bench.calibrating.plan import PlannedPoint
from labapp.bench.calibrating.stability_check import StabilityCheck
from labapp.bench.calibrating.unfinished import UnfinishedCalibration

Phase = Literal["connecting", "settling", "capturing", "typing", "finished", "stopped", "failed"]


@dataclass(frozen=True)
class LogEntry:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class CalibrationStatus:
    phase: Phase
    unfinished: UnfinishedCalibration
    pending: tuple[PlannedPoint, ...]  # the present one, then those to come
    log: tuple[LogEntry, ...] = ()  # all so far
    stability: StabilityCheck | None = None
    time_s: Array = field(default_factory=lambda: np.empty(0))  # since the dwell began
    values_c: Array = field(default_factory=lambda: np.empty((0, 0)))  # the sensors, then the monitor
    capture_from_s: float | None = None
    capture_share: float = 0.0
    display_c: float | None = None  # on a simulated reference that is read by eye
    problem: str = ""  # with the link, or why it failed
    bath_left: str = ""  # at the end
    bath_needs_operator: bool = False

    @property
    def has_ended(self) -> bool:
        return self.phase in ("finished", "stopped", "failed")

    @property
    def share_done(self) -> float:
        done = len(self.unfinished.points) + len(self.unfinished.skipped)
        return done / max(done + len(self.pending), 1)

    @property
    def activity(self) -> str:
        """What it is doing or waiting for, as a sentence."""
        if self.problem:
            return self.problem
        if self.phase == "settling":
            return self.stability.waiting_for if self.stability else _("Waiting for the first readings.")
        return {
            "connecting": _("Connecting to the logger and the bath."),
            "capturing": _("Averaging the readings."),
            "typing": _("Read the reference thermometer, and type its temperature."),
            "finished": _("All the points are taken."),
        }.get(self.phase, _("The calibration was stopped."))
