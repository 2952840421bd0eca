"""The dwell at one set-point: settling, then capturing, then a point."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from gettext import gettext as _

import numpy as np

from calibration.points import Direction, Point, Reading
from calibration.thermometry import wander_k
from labapp.arrays import Array
from labapp.bench.calibrating.bath_bench import Scans
from labapp.bench.calibrating.plan import CalibrationPlan, PlannedPoint
from labapp.bench.calibrating.stability_check import (
    RECENT_SCANS,
    StabilityCheck,
    ThermometerStability,
    check_stability,
    is_out_of_bath,
    latest_c,
)

_MAX_SCANS = 20_000
_DS18B20_STEP_K = 0.0625
_MOVED_K = 1.0


class Dwell:
    def __init__(self, plan: CalibrationPlan, planned: PlannedPoint, now_s: float) -> None:
        self.plan, self.planned = plan, planned
        self.began_s = self.timeout_from_s = now_s
        self.time_s: Array = np.empty(0)
        self.values_c: Array = np.empty((0, len(plan.channels) + 1))
        self.stability: StabilityCheck | None = None
        self.capture_from_s: float | None = None
        self.out_of_bath: set[str] = set()  # sensors that were out of the bath at some time
        self.is_under_way = False  # the bath has its set-point
        self.was_stable = True
        self._unbroken_from_s = now_s
        self._forced = False

    def take(self, scans: Scans, points: Sequence[Point]) -> None:
        """A capture begins when the test is met, and begins again if the test fails before its end."""
        if scans.broken:
            self._unbroken_from_s, self.capture_from_s = float(scans.time_s.min(initial=np.inf)), None
        if not len(scans.time_s):
            return
        self._unbroken_from_s = min(self._unbroken_from_s, float(scans.time_s[-1]))
        self.time_s = np.concatenate([self.time_s, scans.time_s])[-_MAX_SCANS:]
        self.values_c = np.concatenate([self.values_c, scans.values_c])[-_MAX_SCANS:]
        rows = slice(np.searchsorted(self.time_s, self._unbroken_from_s), None)
        setpoint_c, now_s = self.planned.setpoint_c, float(self.time_s[-1])
        stability = check_stability(
            self.plan, setpoint_c, self.time_s[rows], self.values_c[rows], points, scans.probe_c
        )
        self.stability = stability
        self.out_of_bath |= {each.name for each in stability.sensors if each.state == "out"}
        if self.plan.bath.is_hand_set and (not stability.is_near or self.capture_share == 1):
            self.timeout_from_s = now_s  # waiting for the operator does not count towards the timeout
        if stability.waiting_for and not self._forced:
            self.capture_from_s = None
            return
        if self.capture_from_s is None:
            self.capture_from_s, self.was_stable = now_s, True
        self.was_stable &= not stability.waiting_for

    def force(self) -> None:
        """Capture without waiting for the test."""
        self._forced = True

    @property
    def capture_share(self) -> float | None:
        if self.capture_from_s is None:
            return None
        return min(float(self.time_s[-1] - self.capture_from_s) / self.plan.bath.stability.capture_s, 1.0)

    def refusal_of(self, typed_c: float) -> str:
        """Catches a slip of the finger, and a bath that was never set."""
        tolerance_k = self.plan.bath.stability.tolerance_k
        if abs(typed_c - self.planned.setpoint_c) <= tolerance_k:
            return ""
        message = _("{value:g} °C is more than {tolerance:g} K from the set-point. Check it, and the bath.")
        return message.format(value=typed_c, tolerance=tolerance_k)

    def point(self, points: Sequence[Point], typed_c: float | None = None) -> Point | None:
        """The average of the last scans, which a typed reading goes with. None if the reference gave none."""
        assert self.stability
        captured_c = self.values_c[self.time_s >= self.time_s[-1] - self.plan.bath.stability.capture_s]
        reference = _average(captured_c[:, -1]) if typed_c is None else Reading(mean_c=typed_c)
        if reference is None:
            self.capture_from_s = None
            return None
        readings = {}
        for column, thermometer in enumerate(self.stability.sensors):
            if reading := _average(captured_c[:, column]):
                fault = thermometer.fault or self._fault(thermometer, reading, reference, points)
                readings[thermometer.name] = reading.changed(step_k=self._step_k(column), left_out=fault)
        shown = -1 if self.stability.monitor else self.stability.sensors.index(self.stability.leading)
        return Point(
            reference=reference,
            readings=readings,
            setpoint_c=self.planned.setpoint_c,
            direction=self._direction(self.values_c[:, shown]) if points else self.planned.direction,
            time=datetime.datetime.now().astimezone().replace(microsecond=0),
            stability_k=round(wander_k(captured_c[:, shown]), 6),
            stable=self.was_stable,
        )

    def _fault(
        self, thermometer: ThermometerStability, reading: Reading, reference: Reading, points: Sequence[Point]
    ) -> str:
        """Only now is a typed reference known, and so a closer check possible."""
        name = thermometer.name
        if not is_out_of_bath(name, reading.mean_c, reference.mean_c, points, self.plan.bath.largest_error_k):
            return ""
        self.out_of_bath.add(name)
        return replace(thermometer, state="out").fault

    def _step_k(self, column: int) -> float:
        values_c = self.values_c[:, column]
        steps_k = np.diff(np.unique(values_c[np.isfinite(values_c)]))
        known_k = _DS18B20_STEP_K if self.plan.channels[column].type == "ds18b20" else 0.0
        return max(round(float(steps_k.min()), 6) if len(steps_k) else 0.0, known_k)

    def _direction(self, bath_c: Array) -> Direction:
        """The way it really came, which after an interruption may not be the planned one."""
        moved_k = latest_c(bath_c) - latest_c(bath_c[:RECENT_SCANS])
        return "up" if moved_k > _MOVED_K else "down" if moved_k < -_MOVED_K else self.planned.direction


def _average(values_c: Array) -> Reading | None:
    values_c = values_c[np.isfinite(values_c)]
    if len(values_c) < 2:
        return None
    mean_c, sd_k = float(values_c.mean()), float(values_c.std(ddof=1))
    return Reading(mean_c=round(mean_c, 6), sd_k=round(sd_k, 6), count=len(values_c))
