"""A whole calibration in one call, resuming one that was interrupted."""

from collections.abc import Callable
from gettext import gettext as _
from gettext import ngettext
from pathlib import Path

from calibration import Calibration, CalibrationError
from labapp.bench.calibrating.filing import check_replaceable, login_name, save_calibration
from labapp.bench.calibrating.plan import CalibrationPlan, plan_of
from labapp.bench.calibrating.procedure import CalibrationStatus, Procedure
from labapp.bench.calibrating.unfinished import UnfinishedCalibration, load_unfinished, unfinished_path
from labapp.bench.computer.signals import on_signals
from labapp.folders import PathLike
from labapp.progress import Progress, no_progress
from labapp.setup import Setup, as_setup


class Interrupted(CalibrationError):
    """It was stopped on request; the text says where its points are."""


def calibrate(
    setup: Setup | PathLike,
    out: PathLike,
    *,
    simulate: bool = False,
    speed: float | None = None,
    operator: str = "",
    notes: str = "",
    progress: Progress = no_progress,
    watch: Callable[[CalibrationStatus, Procedure], object] | None = None,
) -> Calibration:
    """Take the points of the setup's [bath], fit them, and write the record to `out`.

    Until then they are kept beside it, and the same call carries on from them. `watch` is called every
    few seconds and at the end; on a real bench it is also what types in a reference that is read by eye.
    """
    plan, path = plan_of(as_setup(setup), simulate), unfinished_path(Path(out))
    if speed is not None and not simulate:
        raise CalibrationError(_("Only a simulated calibration can change its speed."))
    if plan.is_typed and not simulate and watch is None:
        raise CalibrationError(_("A reference that is typed in needs the window or the command line."))
    check_replaceable(Path(out))
    unfinished = _unfinished(plan, path)
    unfinished = unfinished.changed(
        operator=operator or unfinished.operator or login_name(), notes=notes or unfinished.notes
    )
    if unfinished.pending:
        procedure = Procedure(plan, unfinished, path, 1.0 if speed is None else speed)

        def attend(status: CalibrationStatus) -> None:
            if watch:
                watch(status, procedure)
            progress(status.share_done)
            if status.phase == "typing" and status.display_c is not None:
                procedure.type_reference(status.pending[0], status.display_c)

        with on_signals(procedure.request_stop):
            status = procedure.run(attend)
        attend(status)
        if status.phase != "finished":
            text = "\n".join(filter(None, [status.activity, _kept(status.unfinished, path)]))
            raise Interrupted(text) if status.phase == "stopped" else CalibrationError(text)
        unfinished = status.unfinished
    try:
        calibration = unfinished.fitted(unfinished.degree)
        save_calibration(calibration, Path(out))
    except CalibrationError as error:
        raise CalibrationError(f"{error}\n{_kept(unfinished, path)}".strip()) from None
    path.unlink(missing_ok=True)
    return calibration


def _unfinished(plan: CalibrationPlan, path: Path) -> UnfinishedCalibration:
    if not path.exists():
        return UnfinishedCalibration.of(plan)
    unfinished = load_unfinished(path)
    try:
        return unfinished.resumed(plan)
    except CalibrationError as error:
        message = _("{path} cannot be resumed. {reason} Move it away, or write to another file.")
        raise CalibrationError(message.format(path=path, reason=error)) from None


def _kept(unfinished: UnfinishedCalibration, path: Path) -> str:
    if not (unfinished.points and path.exists()):
        return ""
    return ngettext(
        "{count} point is kept in {path}. Run this again to resume, or give that file to `calibrate fit`.",
        "{count} points are kept in {path}. Run this again to resume, or give that file to `calibrate fit`.",
        len(unfinished.points),
    ).format(count=len(unfinished.points), path=path)
