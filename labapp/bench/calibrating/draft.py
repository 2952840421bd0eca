"""A calibration in progress. It is written at every change, so that an interruption loses no point."""

from contextlib import suppress
from gettext import gettext as _
from pathlib import Path
from typing import Literal, Self

from calibration import Calibration, CalibrationError
from calibration.fit import fit_calibration
from calibration.json_files import parse_json, read_text, to_json, write_text
from calibration.points import Conditions, Direction, Number, Point, SensorIdentity, Skipped, Value
from labapp.bench.calibrating.plan import CalibrationPlan, Visit
from labapp.setup.bath import BathSettings

DRAFT_SUFFIX = ".unfinished.json"
_FORMAT = "labapp-calibration-unfinished"


class Draft(Value):
    format: Literal["labapp-calibration-unfinished"] = "labapp-calibration-unfinished"
    version: Literal[1] = 1
    replaces: str = ""
    operator: str = ""
    notes: str = ""
    bath: BathSettings
    sensors: tuple[SensorIdentity, ...]
    conditions: Conditions
    done: tuple[tuple[Number, Direction], ...] = ()  # the planned visits that are captured or skipped
    points: tuple[Point, ...] = ()
    skipped: tuple[Skipped, ...] = ()

    @classmethod
    def of(cls, plan: CalibrationPlan, operator: str = "", notes: str = "") -> Self:
        return cls(
            operator=operator, notes=notes, bath=plan.bath, sensors=plan.sensors, conditions=plan.conditions
        )

    @classmethod
    def reopening(cls, calibration: Calibration, bath: BathSettings) -> Self:
        """A finished calibration, to repeat some of its points."""
        kept = ("operator", "notes", "sensors", "conditions", "points", "skipped")
        values = {key: getattr(calibration, key) for key in kept}
        return cls(replaces=calibration.id, bath=bath, done=bath.visits, **values)

    def resumed(self, plan: CalibrationPlan) -> Self:
        """Set-points and criteria may have changed since its points were taken, but not what they rest on."""
        if set(self.sensors) != set(plan.sensors):
            names = ", ".join(sensor.name for sensor in self.sensors)
            raise CalibrationError(
                _("Its points were taken with other sensors: {names}.").format(names=names)
            )
        before, now = self.conditions.reference, plan.conditions.reference
        if (before.kind, before.serial, before.coefficients) != (now.kind, now.serial, now.coefficients):
            raise CalibrationError(_("Its points were taken against another reference."))
        return self.changed(bath=plan.bath)

    def on_bench(self, conditions: Conditions) -> Self:
        if self.points and conditions.simulated != self.conditions.simulated:
            raise CalibrationError(_("Simulated and measured points cannot be mixed in one calibration."))
        return self.changed(conditions=conditions)

    @property
    def visits_left(self) -> list[Visit]:
        return [Visit(*visit) for visit in self.bath.visits if visit not in self.done]

    def with_point(self, visit: Visit, point: Point) -> Self:
        """The point that it repeats is left out only now that there is another."""
        draft = self.changed(points=(*self.points, point), done=self._done_with(visit))
        if visit.repeats is None:
            return draft
        reason = _("It was repeated as point {number}.").format(number=len(draft.points))
        return draft.leaving_out(visit.repeats, reason)

    def skipping(self, visit: Visit, reason: str) -> Self:
        if visit.repeats is not None:
            return self
        skipped = Skipped(setpoint_c=visit.setpoint_c, reason=reason)
        return self.changed(skipped=(*self.skipped, skipped), done=self._done_with(visit))

    def leaving_out(self, number: int, reason: str) -> Self:
        return self.changed(points=leaving_out(self.points, number, reason))

    @property
    def degree(self) -> int | None:
        return None if self.bath.degree == "auto" else self.bath.degree

    def fitted(self, degree: int | None) -> Calibration:
        calibration = fit_calibration(
            self.points,
            self.sensors,
            self.conditions,
            degree,
            operator=self.operator,
            notes=self.notes,
            valid_days=self.bath.valid_days,
        )
        reason = _("The calibration was ended before it.")
        missed = tuple(Skipped(setpoint_c=visit.setpoint_c, reason=reason) for visit in self.visits_left)
        return calibration.changed(replaces=self.replaces, skipped=self.skipped + missed)

    def save(self, path: Path) -> None:
        write_text(path, to_json(self))

    def _done_with(self, visit: Visit) -> tuple[tuple[float, Direction], ...]:
        return self.done if visit.repeats else (*self.done, (visit.setpoint_c, visit.direction))


def leaving_out(points: tuple[Point, ...], number: int, reason: str) -> tuple[Point, ...]:
    """Points count from 1. An empty reason puts the point back."""
    return tuple(each.changed(left_out=reason) if n == number else each for n, each in enumerate(points, 1))


def repeat_of(points: tuple[Point, ...], number: int) -> Visit:
    point = points[number - 1]
    setpoint_c = round(point.reference.mean_c, 1) if point.setpoint_c is None else point.setpoint_c
    return Visit(setpoint_c, point.direction or "up", number)


def draft_path(record_path: Path) -> Path:
    return record_path.with_name(record_path.stem + DRAFT_SUFFIX)


def latest_draft(folder: Path) -> tuple[Draft, Path] | None:
    for path in sorted(folder.glob(f"*{DRAFT_SUFFIX}"), key=lambda path: path.stat().st_mtime, reverse=True):
        with suppress(CalibrationError):
            if (draft := load_draft(path)).points:
                return draft, path
    return None


def is_draft(path: Path) -> bool:
    """By its content, since it may have been renamed."""
    return path.suffix.lower() == ".json" and f'"{_FORMAT}"' in read_text(path)[:200]


def load_draft(path: Path) -> Draft:
    return parse_json(Draft, _FORMAT, read_text(path), path.name)
