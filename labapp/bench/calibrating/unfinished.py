"""A calibration in progress. It is written at every change, so that an interruption loses no point."""

from contextlib import suppress
from gettext import gettext as _
from pathlib import Path
from typing import Literal, Self

from calibration import Calibration, CalibrationError
from calibration.fit import fit_calibration
from calibration.json_files import JsonFile, read_text
from calibration.points import Conditions, Direction, Number, Point, SensorIdentity, Skipped
from labapp.bench.calibrating.plan import CalibrationPlan, PlannedPoint
from labapp.setup.bath import BathSettings

UNFINISHED_SUFFIX = ".unfinished.json"
_FORMAT = "labapp-calibration-unfinished"


class UnfinishedCalibration(JsonFile):
    format: Literal["labapp-calibration-unfinished"] = "labapp-calibration-unfinished"
    version: Literal[1] = 1
    replaces: str = ""
    operator: str = ""
    notes: str = ""
    bath: BathSettings
    sensors: tuple[SensorIdentity, ...]
    conditions: Conditions
    done: tuple[tuple[Number, Direction], ...] = ()  # the planned points that are captured or skipped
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
        return cls(replaces=calibration.id, bath=bath, done=bath.schedule, **values)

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
    def pending(self) -> list[PlannedPoint]:
        return [PlannedPoint(*planned) for planned in self.bath.schedule if planned not in self.done]

    def with_point(self, planned: PlannedPoint, point: Point) -> Self:
        """The point that it repeats is left out only now that there is another."""
        unfinished = self.changed(points=(*self.points, point), done=self._done_with(planned))
        if planned.repeats is None:
            return unfinished
        reason = _("It was repeated as point {number}.").format(number=len(unfinished.points))
        return unfinished.leaving_out(planned.repeats, reason)

    def skipping(self, planned: PlannedPoint, reason: str) -> Self:
        if planned.repeats is not None:
            return self
        skipped = Skipped(setpoint_c=planned.setpoint_c, reason=reason)
        return self.changed(skipped=(*self.skipped, skipped), done=self._done_with(planned))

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
        missed = tuple(Skipped(setpoint_c=planned.setpoint_c, reason=reason) for planned in self.pending)
        return calibration.changed(replaces=self.replaces, skipped=self.skipped + missed)

    def _done_with(self, planned: PlannedPoint) -> tuple[tuple[float, Direction], ...]:
        return self.done if planned.repeats else (*self.done, (planned.setpoint_c, planned.direction))


def leaving_out(points: tuple[Point, ...], number: int, reason: str) -> tuple[Point, ...]:
    """Points count from 1. An empty reason puts the point back."""
    return tuple(each.changed(left_out=reason) if n == number else each for n, each in enumerate(points, 1))


def repeat_of(points: tuple[Point, ...], number: int) -> PlannedPoint:
    point = points[number - 1]
    setpoint_c = round(point.reference.mean_c, 1) if point.setpoint_c is None else point.setpoint_c
    return PlannedPoint(setpoint_c, point.direction or "up", number)


def unfinished_path(record_path: Path) -> Path:
    return record_path.with_name(record_path.stem + UNFINISHED_SUFFIX)


def latest_unfinished(folder: Path) -> tuple[UnfinishedCalibration, Path] | None:
    for path in sorted(
        folder.glob(f"*{UNFINISHED_SUFFIX}"), key=lambda path: path.stat().st_mtime, reverse=True
    ):
        with suppress(CalibrationError):
            if (unfinished := load_unfinished(path)).points:
                return unfinished, path
    return None


def is_unfinished(path: Path) -> bool:
    """By its content, since it may have been renamed."""
    return path.suffix.lower() == ".json" and f'"{_FORMAT}"' in read_text(path)[:200]


def load_unfinished(path: Path) -> UnfinishedCalibration:
    return UnfinishedCalibration.from_json(read_text(path), path.name)
