"""The calibration from first set-point to last. One thread runs it; any other may read and steer it."""

import logging
import queue
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from gettext import gettext as _
from pathlib import Path
from typing import Literal

import numpy as np

from calibration import CalibrationError
from instruments import LinkError
from labapp.arrays import Array
from labapp.bench.calibrating.bath_bench import BathBench, open_bath_bench
from labapp.bench.calibrating.dwell import Dwell
from labapp.bench.calibrating.plan import CalibrationPlan, PlannedPoint
from labapp.bench.calibrating.stability_check import StabilityCheck, without_unproven_readings
from labapp.bench.calibrating.unfinished import UnfinishedCalibration, repeat_of
from labapp.bench.computer.keep_awake import keep_awake
from labapp.bench.links.pace import RealTime, SteppedTime
from labapp.errors import Cancelled
from labapp.logs import describe_error

Phase = Literal["connecting", "settling", "capturing", "typing", "finished", "stopped", "failed"]
_MAX_POLL_S = 2.0
_MAX_SILENCE_S = 120.0


@dataclass(frozen=True)
class LogEntry:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class CalibrationStatus:
    """Its progress, as one value that any thread may read."""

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


class Procedure:
    """Takes the `pending` points in turn, by default all that are missing, and saves them at `path`."""

    def __init__(
        self,
        plan: CalibrationPlan,
        unfinished: UnfinishedCalibration,
        path: Path,
        speed: float = 1.0,
        pending: Sequence[PlannedPoint] = (),
    ) -> None:
        self.plan, self.path = plan, path
        self.pace = SteppedTime(speed) if plan.simulated else RealTime()
        self.bench: BathBench | None = None
        self._unfinished, self._pending = unfinished, list(pending or unfinished.pending)
        self._log: list[LogEntry] = []
        self._faults: set[tuple[str, str]] = set()
        self._orders: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._dwell: Dwell | None = None
        self._stopping = False
        self._last_scan_s = 0.0
        self._sleeper = self.pace.sleeper()
        self.status = CalibrationStatus("connecting", unfinished, tuple(self._pending))

    def run(self, watch: Callable[[CalibrationStatus], object] = lambda status: None) -> CalibrationStatus:
        """Returns when it has ended, however that was, with the bath left safe if it can be."""
        problem, bath_left = "", ("", False)
        try:
            with open_bath_bench(self.plan, self.pace) as bench, keep_awake():
                try:
                    self._work(bench, watch)
                finally:
                    bath_left = bench.leave_safe()
        except Cancelled:
            pass
        except Exception as error:
            problem = describe_error(error)
        finally:
            self._sleeper.leave()
        if not self._unfinished.points:
            with suppress(OSError):
                self.path.unlink()
        phase: Phase = "failed" if problem else "stopped" if self._pending else "finished"
        ended = self._snapshot(phase, problem)
        self.status = replace(ended, bath_left=bath_left[0], bath_needs_operator=bath_left[1])
        return self.status

    def request_stop(self) -> None:
        """As `stop`, but it takes no lock, and so suits a signal handler."""
        self._stopping = True

    def stop(self) -> None:
        self.request_stop()
        self._sleeper.wake()

    def capture_now(self, planned: PlannedPoint) -> None:
        """Like the other orders that name a planned point, it lapses if that one is over."""
        self._order_at(planned, Dwell.force)

    def skip(self, planned: PlannedPoint, reason: str) -> None:
        self._order_at(planned, lambda _dwell: self._move_on(self._unfinished.skipping(planned, reason)))

    def type_reference(self, planned: PlannedPoint, value_c: float) -> None:
        self._order_at(planned, lambda dwell: self._take_typed(dwell, value_c))

    def repeat(self, number: int) -> None:
        """Take a point again, after the present one."""
        self._order(lambda: self._pending.insert(1, repeat_of(self._unfinished.points, number)))

    def leave_out(self, number: int, reason: str) -> None:
        self._order(lambda: self._keep(self._unfinished.leaving_out(number, reason)))

    def _order(self, order: Callable[[], object]) -> None:
        self._orders.put(order)
        self._sleeper.wake()

    def _order_at(self, planned: PlannedPoint, order: Callable[[Dwell], object]) -> None:
        self._order(lambda: order(self._present()) if self._pending[:1] == [planned] else None)

    def _work(self, bench: BathBench, watch: Callable[[CalibrationStatus], object]) -> None:
        self.bench, clock, limits = bench, self.pace.clock, self.plan.bath.stability
        self._unfinished = self._unfinished.on_bench(bench.start())
        self._unfinished.save(self.path)  # a folder that cannot be written is better found now
        self._last_scan_s = clock.now_s()
        poll_s = min(_MAX_POLL_S, limits.window_s / 10, limits.capture_s / 10)
        while self._pending and not self._stopping:
            problem = self._poll(bench)
            self.status = self._snapshot(self._phase(), problem)
            watch(self.status)
            self._sleeper.sleep_until(clock.now_s() + poll_s)
            while not self._orders.empty():
                self._orders.get()()

    def _poll(self, bench: BathBench) -> str:
        """Returns what is wrong with a link, while there is hope for it."""
        now_s, dwell, problem = self.pace.clock.now_s(), self._present(), ""
        try:
            if not dwell.is_under_way:
                self._begin(bench, dwell)
            scans = bench.read()
        except LinkError as error:
            problem = str(error)
        else:
            self._log += [LogEntry(text, is_warning=True) for text in scans.notices]
            dwell.take(scans, self._unfinished.points)
            if len(scans.time_s):
                self._last_scan_s = now_s
                self._capture_or_time_out(dwell, now_s)
        if now_s - self._last_scan_s > _MAX_SILENCE_S:
            raise LinkError(problem or _("The logger answers, but gives no readings."))
        return problem

    def _present(self) -> Dwell:
        self._dwell = self._dwell or Dwell(self.plan, self._pending[0], self.pace.clock.now_s())
        return self._dwell

    def _begin(self, bench: BathBench, dwell: Dwell) -> None:
        bench.go_to(dwell.planned.setpoint_c)
        dwell.is_under_way = True
        message = _("Set the bath to {value:g} °C by hand.")
        message = message if self.plan.bath.is_hand_set else _("Going to {value:g} °C.")
        self._log.append(LogEntry(message.format(value=dwell.planned.setpoint_c)))
        self._faults = set()

    def _capture_or_time_out(self, dwell: Dwell, now_s: float) -> None:
        assert dwell.stability
        for sensor in dwell.stability.sensors:
            self._tell_fault(sensor.name, sensor.fault)
        timeout_s = self.plan.bath.stability.timeout_s
        if dwell.capture_share == 1 and not self.plan.is_typed:
            self._capture(dwell)
        elif now_s - dwell.timeout_from_s > timeout_s and self._phase() != "capturing":
            message = _("The bath did not settle at {value:g} °C within {minutes:.0f} min. {reason}")
            if self._phase() == "typing":
                message = _("No reference reading was typed at {value:g} °C within {minutes:.0f} min.")
            reason = dwell.stability.waiting_for
            raise CalibrationError(
                message.format(value=dwell.planned.setpoint_c, minutes=timeout_s / 60, reason=reason)
            )

    def _tell_fault(self, name: str, fault: str) -> None:
        if fault and (name, fault) not in self._faults:
            self._faults.add((name, fault))
            text = _("{name} at {value:g} °C: {fault}").format(
                name=name, value=self._pending[0].setpoint_c, fault=fault
            )
            self._log.append(LogEntry(text, is_warning=True))

    def _take_typed(self, dwell: Dwell, value_c: float) -> None:
        refusal = dwell.refusal_of(value_c)
        if refusal or self._phase() != "typing":
            text = refusal or _("The bath is no longer stable, so the reading was not taken.")
            self._log.append(LogEntry(text, is_warning=True))
        else:
            self._capture(dwell, value_c)

    def _capture(self, dwell: Dwell, typed_c: float | None = None) -> None:
        points = self._unfinished.points
        point = dwell.point(points, typed_c)
        if point is None:
            return
        for name, reading in point.readings.items():
            self._tell_fault(name, reading.left_out)
        for name in dwell.out_of_bath:
            points = without_unproven_readings(points, name)
        self._move_on(self._unfinished.changed(points=points).with_point(dwell.planned, point))
        message = _("Point {number} is captured at {value:.3f} °C.")
        self._log.append(LogEntry(message.format(number=len(points) + 1, value=point.reference.mean_c)))

    def _move_on(self, unfinished: UnfinishedCalibration) -> None:
        self._keep(unfinished)
        self._dwell = None
        del self._pending[0]

    def _keep(self, unfinished: UnfinishedCalibration) -> None:
        """A full disk does not stop the work: the points stay in memory, and the next save may succeed."""
        self._unfinished = unfinished
        try:
            unfinished.save(self.path)
        except CalibrationError as error:
            logging.getLogger(__name__).warning("The unfinished calibration was not saved: %s", error)
            self._log.append(LogEntry(str(error), is_warning=True))

    def _phase(self) -> Phase:
        share = self._dwell.capture_share if self._dwell else None
        return "settling" if share is None else "typing" if share == 1 else "capturing"

    def _snapshot(self, phase: Phase, problem: str) -> CalibrationStatus:
        status = CalibrationStatus(
            phase, self._unfinished, tuple(self._pending), tuple(self._log), problem=problem
        )
        dwell, immersion = self._dwell, self.bench.immersion if self.bench else None
        if dwell is None:
            return status
        return replace(
            status,
            stability=dwell.stability,
            time_s=dwell.time_s - dwell.began_s,
            values_c=dwell.values_c,
            capture_from_s=None if dwell.capture_from_s is None else dwell.capture_from_s - dwell.began_s,
            capture_share=dwell.capture_share or 0.0,
            display_c=immersion.display_c(self.pace.clock.now_s()) if immersion else None,
        )
