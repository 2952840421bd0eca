"""Slow work, done away from the window's thread."""

import importlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from gettext import gettext as _
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal, SignalInstance
from PySide6.QtWidgets import QProgressBar, QWidget

from labapp.errors import Cancelled
from labapp.gui.remedies import in_window_words
from labapp.gui.widgets import ElidedLabel, button, row
from labapp.logs import describe_error
from labapp.progress import Progress

Result = TypeVar("Result")
_REPORT_EVERY_S = 0.05
_PATIENCE_MS = 250
_SLOW_IMPORTS = ("labapp.conduction", "labapp.inverse", "labapp.bench.engine.run", "calibration.history")
_loading = threading.Lock()


@dataclass(frozen=True)
class _Job:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    follows: bool
    cancelled: threading.Event = field(default_factory=threading.Event)


class JobRunner(QObject):
    """Does one job at a time. A new job cancels the one before, whose result is dropped."""

    busy_changed = Signal(bool)
    progressed = Signal(float)
    failed = Signal(str)  # in words for the user
    _ended = Signal(object)  # what to call with the outcome

    def __init__(
        self, parent: QObject, failed: Callable[[str], object] | SignalInstance | None = None
    ) -> None:
        super().__init__(parent)
        if failed:
            self.failed.connect(failed)
        self.label = ""
        self._running: tuple[_Job, threading.Thread] | None = None
        self._waiting: _Job | None = None
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def start(
        self, work: Callable[[Progress], Result], done: Callable[[Result], object], label: str = ""
    ) -> None:
        """`work` must touch no widget. `done` gets its result on the window's thread."""
        self.cancel()
        self._queue(_Job(work, done, follows=False), label)

    def follow(
        self, work: Callable[[Progress], Result], done: Callable[[Result], object], label: str = ""
    ) -> None:
        """As `start`, but lets an earlier `follow` finish, so that results come while a slider moves."""
        if self._running and not self._running[0].follows:
            self.cancel()
        self._queue(_Job(work, done, follows=True), label)

    def cancel(self) -> None:
        self._waiting = None
        if self._running:
            self._running[0].cancelled.set()

    def shut_down(self) -> None:
        self.cancel()
        if self._running:
            self._running[1].join()
            self._running = None

    def _queue(self, job: _Job, label: str) -> None:
        self.label, self._waiting = label, job
        if not self._running:
            self._start_waiting()
        self.busy_changed.emit(True)

    def _start_waiting(self) -> None:
        job, self._waiting = self._waiting, None
        if job:
            thread = threading.Thread(target=self._work, args=(job,), name="labapp-job", daemon=True)
            self._running = job, thread
            thread.start()

    def _work(self, job: _Job) -> None:
        reported_at = 0.0

        def progress(share: float) -> None:
            nonlocal reported_at
            if job.cancelled.is_set():
                raise Cancelled
            if time.monotonic() - reported_at > _REPORT_EVERY_S:
                reported_at = time.monotonic()
                self.progressed.emit(share)

        try:
            load_libraries()
            self._ended.emit(partial(job.done, job.work(progress)))
        except Exception as error:
            self._ended.emit(partial(self.failed.emit, in_window_words(describe_error(error))))

    def _deliver(self, report: Callable[[], object]) -> None:
        if not self._running:
            return
        (job, thread), self._running = self._running, None
        thread.join()
        self._start_waiting()
        if not self._running:
            self.busy_changed.emit(False)
        if not job.cancelled.is_set():
            report()


class JobBar(QWidget):
    """A runner's label, progress and Cancel, shown while it works."""

    def __init__(self, runner: JobRunner) -> None:
        super().__init__()
        self._runner = runner
        self._label = ElidedLabel("", "muted")
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)
        self._bar.setAccessibleName(_("Progress"))
        self.cancel_button = button(_("Cancel"), runner.cancel, "quiet")
        self.setLayout(row(self._label, (self._bar, 1), self.cancel_button))
        self.hide()
        runner.busy_changed.connect(self._show_busy)
        runner.progressed.connect(self._show_progress)

    def _show_busy(self, busy: bool) -> None:
        self._label.setText(self._runner.label)
        self._bar.setRange(0, 0)  # sweeps until the job tells how far it is
        self.setVisible(busy)

    def _show_progress(self, share: float) -> None:
        self._bar.setRange(0, 1000)
        self._bar.setValue(round(1000 * share))


class PatientJobBar(JobBar):
    """Stays hidden through short jobs, so that nothing flickers while a slider moves."""

    def __init__(self, runner: JobRunner, in_place_of: QWidget | None = None) -> None:
        super().__init__(runner)
        self._replaced = in_place_of
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._appear)

    def _show_busy(self, busy: bool) -> None:
        if busy and self.isHidden():
            self._patience.start()
        else:
            self._patience.stop()
            self._appear()

    def _appear(self) -> None:
        if self._replaced:
            self._replaced.setVisible(not self._runner.busy)
        super()._show_busy(self._runner.busy)


def load_libraries() -> None:
    """One thread at a time: two that enter a package at different modules can deadlock Python's import."""
    with _loading:
        for name in _SLOW_IMPORTS:
            importlib.import_module(name)
