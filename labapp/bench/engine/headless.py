"""A whole run without the window."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from gettext import gettext as _
from pathlib import Path

from calibration import Calibration
from labapp.bench.computer.signals import on_signals
from labapp.bench.engine.run import Run
from labapp.bench.state.status import HeaterState, RunError, RunState, Status
from labapp.errors import DataError
from labapp.files.data import Data, as_calibration
from labapp.files.session import Session, open_session
from labapp.folders import PathLike
from labapp.progress import Progress, no_progress
from labapp.setup import Setup, as_setup

_POLL_S = 0.05
_ALARM_PATIENCE_S = 60.0  # then the guardian keeps trying, and the caller is told
_RESCUE_EVERY_S = 30.0


class RunEndedBadly(RunError):
    """The heater tripped, or the run failed, after recording had begun. `path` is its session."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


def run_bench(
    setup: Setup | PathLike,
    out: PathLike | None = None,
    *,
    simulate: bool = False,
    replay: PathLike | Data | None = None,
    speed: float = 1.0,
    calibration: Calibration | PathLike | None = None,
    duration_s: float | None = None,
    zero: bool = False,
    operator: str = "",
    sample: str = "",
    notes: str = "",
    progress: Progress = no_progress,
    watch: Callable[[Run], None] = lambda run: None,
) -> Session:
    """Run the programme, or for `duration_s`, and return the saved session.

    `watch` is called several times a second, and once after the end. Ctrl+C or SIGTERM stops the run
    safely, and then raises KeyboardInterrupt if the run had an end of its own. A trip or a failure
    raises RunEndedBadly.
    """
    if out and Path(out).exists():  # the writer refuses too, but only once the bench is prepared
        message = _("{path} exists already, and a session never replaces a file. Choose a new name.")
        raise DataError(message.format(path=out))
    setup, signals = as_setup(setup), list[None]()
    with on_signals(lambda: signals.append(None)):
        with Run(
            setup,
            simulate=simulate,
            replay=replay,
            speed=speed,
            calibration=None if calibration is None else as_calibration(calibration),
            duration_s=duration_s,
        ) as run:
            attendant = _Attendant(run, signals, watch, progress)
            if attendant.await_ready() and zero:
                run.zero_channels()
                if attendant.await_ready() and (status := run.status()).zero_offsets_k is None:
                    raise RunError(status.cautions[-1].text)
            if attendant.await_ready():
                run.start(out, operator, sample, notes)
            attendant.await_end()
        watch(run)
    status = run.status()
    problem = status.error or status.recording.error or (status.trip and _tripped(status.trip.text))
    if status.recording.path and problem:
        raise RunEndedBadly(problem, status.recording.path)
    if signals and (status.end_s is not None or status.recording.path is None):
        raise KeyboardInterrupt
    if status.recording.path is None:
        raise RunError(status.error or _("The run was stopped before it began."))
    if attendant.disk_error:
        raise RunEndedBadly(attendant.disk_error, status.recording.path)
    progress(1.0)
    return open_session(status.recording.path)


def _tripped(reason: str) -> str:
    return _("The heater tripped. {reason}").format(reason=reason)


class _Attendant:
    """Does what an operator at the window would have to."""

    def __init__(
        self, run: Run, signals: list[None], watch: Callable[[Run], None], progress: Progress
    ) -> None:
        self._run, self._signals, self._watch, self._progress = run, signals, watch, progress
        self._rescued_s = -math.inf
        self.disk_error: str | None = None

    def await_ready(self) -> bool:
        while (state := self._look().state) in (RunState.PREPARING, RunState.ZEROING):
            time.sleep(_POLL_S / 5)
        return state is RunState.READY

    def await_end(self) -> None:
        calm_s = time.monotonic()
        while not self._run.wait(_POLL_S) and len(self._signals) < 2:
            status = self._look()
            if not (status.state is RunState.STOPPING and status.heater.alarm):
                calm_s = time.monotonic()
            elif time.monotonic() - calm_s > _ALARM_PATIENCE_S:
                return

    def _look(self) -> Status:
        if self._signals:
            self._run.stop()
        self._watch(self._run)
        status = self._run.status()
        self._progress(min(max(status.time_s / status.end_s, 0.0), 1.0) if status.end_s else 0.0)
        # Where there is a heater, the disk must trip it before a rescue hides the fault.
        is_cut = status.heater.state is HeaterState.ABSENT or status.state is not RunState.RUNNING
        if status.recording.error and is_cut and time.monotonic() - self._rescued_s > _RESCUE_EVERY_S:
            self._rescued_s, self.disk_error = time.monotonic(), status.recording.error
            with suppress(DataError):
                self._run.save_elsewhere()
        return status
