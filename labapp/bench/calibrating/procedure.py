"""The calibration from first set-point to last. One thread runs it; any other may read and steer it."""

import logging
import queue
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from gettext import gettext as _
from pathlib import Path

from calibration import CalibrationError
from instruments import LinkError
from labapp.bench.calibrating.bath_bench import BathBench, open_bath_bench
from labapp.bench.calibrating.draft import Draft, repeat_of
from labapp.bench.calibrating.dwell import Dwell
from labapp.bench.calibrating.plan import CalibrationPlan, Visit
from labapp.bench.calibrating.screening import doubting
from labapp.bench.calibrating.status import Notice, Phase, Status
from labapp.bench.computer.keep_awake import keep_awake
from labapp.bench.links.pace import RealTime, SteppedTime
from labapp.errors import Cancelled
from labapp.logs import describe_error

Watcher = Callable[[Status], object]
_MAX_POLL_S = 2.0
_MAX_SILENCE_S = 120.0


class Procedure:
    """Takes `visits` in turn, by default those that the draft lacks, and keeps the draft at `path`."""

    def __init__(
        self,
        plan: CalibrationPlan,
        draft: Draft,
        path: Path,
        speed: float = 1.0,
        visits: Sequence[Visit] = (),
    ) -> None:
        self.plan, self.path = plan, path
        self.pace = SteppedTime(speed) if plan.simulated else RealTime()
        self.bench: BathBench | None = None
        self._draft, self._visits = draft, list(visits or draft.visits_left)
        self._notices: list[Notice] = []
        self._faults: set[tuple[str, str]] = set()
        self._orders: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._stay: Dwell | None = None
        self._stopping = False
        self._heard_s = 0.0
        self._sleeper = self.pace.sleeper()
        self.status = Status("connecting", draft, tuple(self._visits))

    def run(self, watch: Watcher = lambda status: None) -> Status:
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
        if not self._draft.points:
            with suppress(OSError):
                self.path.unlink()
        phase: Phase = "failed" if problem else "stopped" if self._visits else "finished"
        ended = self._snapshot(phase, problem)
        self.status = replace(ended, bath_left=bath_left[0], bath_needs_operator=bath_left[1])
        return self.status

    def request_stop(self) -> None:
        """As `stop`, but it takes no lock, and so suits a signal handler."""
        self._stopping = True

    def stop(self) -> None:
        self.request_stop()
        self._sleeper.wake()

    def capture_now(self, visit: Visit) -> None:
        """Like the other orders that name a visit, it lapses if that one is over."""
        self._order_at(visit, Dwell.force)

    def skip(self, visit: Visit, reason: str) -> None:
        self._order_at(visit, lambda _stay: self._move_on(self._draft.skipping(visit, reason)))

    def type_reference(self, visit: Visit, value_c: float) -> None:
        self._order_at(visit, lambda stay: self._take_typed(stay, value_c))

    def repeat(self, number: int) -> None:
        """Take a point again, after the present one."""
        self._order(lambda: self._visits.insert(1, repeat_of(self._draft.points, number)))

    def leave_out(self, number: int, reason: str) -> None:
        self._order(lambda: self._keep(self._draft.leaving_out(number, reason)))

    def _order(self, order: Callable[[], object]) -> None:
        self._orders.put(order)
        self._sleeper.wake()

    def _order_at(self, visit: Visit, order: Callable[[Dwell], object]) -> None:
        self._order(lambda: order(self._present()) if self._visits[:1] == [visit] else None)

    def _work(self, bench: BathBench, watch: Watcher) -> None:
        self.bench, clock, limits = bench, self.pace.clock, self.plan.bath.stability
        self._draft = self._draft.on_bench(bench.start())
        self._draft.save(self.path)  # a folder that cannot be written is better found now
        self._heard_s = clock.now_s()
        poll_s = min(_MAX_POLL_S, limits.window_s / 10, limits.capture_s / 10)
        while self._visits and not self._stopping:
            problem = self._poll(bench)
            self.status = self._snapshot(self._phase(), problem)
            watch(self.status)
            self._sleeper.sleep_until(clock.now_s() + poll_s)
            while not self._orders.empty():
                self._orders.get()()

    def _poll(self, bench: BathBench) -> str:
        """Returns what is wrong with a link, while there is hope for it."""
        now_s, stay, problem = self.pace.clock.now_s(), self._present(), ""
        try:
            if not stay.is_under_way:
                self._begin(bench, stay)
            scans = bench.read()
        except LinkError as error:
            problem = str(error)
        else:
            self._notices += [Notice(text, is_warning=True) for text in scans.notices]
            stay.take(scans, self._draft.points)
            if len(scans.time_s):
                self._heard_s = now_s
                self._judge(stay, now_s)
        if now_s - self._heard_s > _MAX_SILENCE_S:
            raise LinkError(problem or _("The logger answers, but gives no readings."))
        return problem

    def _present(self) -> Dwell:
        self._stay = self._stay or Dwell(self.plan, self._visits[0], self.pace.clock.now_s())
        return self._stay

    def _begin(self, bench: BathBench, stay: Dwell) -> None:
        bench.go_to(stay.visit.setpoint_c)
        stay.is_under_way = True
        message = _("Set the bath to {value:g} °C by hand.")
        message = message if self.plan.bath.is_hand_set else _("Going to {value:g} °C.")
        self._notices.append(Notice(message.format(value=stay.visit.setpoint_c)))
        self._faults = set()

    def _judge(self, stay: Dwell, now_s: float) -> None:
        assert stay.verdict
        for sensor in stay.verdict.sensors:
            self._tell_fault(sensor.name, sensor.fault)
        timeout_s = self.plan.bath.stability.timeout_s
        if stay.capture_share == 1 and not self.plan.is_typed:
            self._capture(stay)
        elif now_s - stay.patient_since_s > timeout_s and self._phase() != "capturing":
            message = _("The bath did not settle at {value:g} °C within {minutes:.0f} min. {reason}")
            if self._phase() == "typing":
                message = _("No reference reading was typed at {value:g} °C within {minutes:.0f} min.")
            reason = stay.verdict.waiting_for
            raise CalibrationError(
                message.format(value=stay.visit.setpoint_c, minutes=timeout_s / 60, reason=reason)
            )

    def _tell_fault(self, name: str, fault: str) -> None:
        if fault and (name, fault) not in self._faults:
            self._faults.add((name, fault))
            text = _("{name} at {value:g} °C: {fault}").format(
                name=name, value=self._visits[0].setpoint_c, fault=fault
            )
            self._notices.append(Notice(text, is_warning=True))

    def _take_typed(self, stay: Dwell, value_c: float) -> None:
        refusal = stay.refusal_of(value_c)
        if refusal or self._phase() != "typing":
            text = refusal or _("The bath is no longer stable, so the reading was not taken.")
            self._notices.append(Notice(text, is_warning=True))
        else:
            self._capture(stay, value_c)

    def _capture(self, stay: Dwell, typed_c: float | None = None) -> None:
        points = self._draft.points
        point = stay.point(points, typed_c)
        if point is None:
            return
        for name, reading in point.readings.items():
            self._tell_fault(name, reading.left_out)
        for name in stay.found_out:
            points = doubting(points, name)
        self._move_on(self._draft.changed(points=points).with_point(stay.visit, point))
        message = _("Point {number} is captured at {value:.3f} °C.")
        self._notices.append(Notice(message.format(number=len(points) + 1, value=point.reference.mean_c)))

    def _move_on(self, draft: Draft) -> None:
        self._keep(draft)
        self._stay = None
        del self._visits[0]

    def _keep(self, draft: Draft) -> None:
        """A full disk does not stop the work: the points stay in memory, and the next save may succeed."""
        self._draft = draft
        try:
            draft.save(self.path)
        except CalibrationError as error:
            logging.getLogger(__name__).warning("The draft was not saved: %s", error)
            self._notices.append(Notice(str(error), is_warning=True))

    def _phase(self) -> Phase:
        share = self._stay.capture_share if self._stay else None
        return "settling" if share is None else "typing" if share == 1 else "capturing"

    def _snapshot(self, phase: Phase, problem: str) -> Status:
        status = Status(phase, self._draft, tuple(self._visits), tuple(self._notices), problem=problem)
        stay, immersion = self._stay, self.bench.immersion if self.bench else None
        if stay is None:
            return status
        return replace(
            status,
            verdict=stay.verdict,
            time_s=stay.time_s - stay.began_s,
            values_c=stay.values_c,
            capture_from_s=None if stay.capture_from_s is None else stay.capture_from_s - stay.began_s,
            capture_share=stay.capture_share or 0.0,
            display_c=immersion.display_c(self.pace.clock.now_s()) if immersion else None,
        )
