"""Unexpected errors and signals: the heater goes off first, and the data is kept."""

import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from gettext import gettext as _
from types import TracebackType

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from labapp.bench.computer.signals import on_signals
from labapp.bench.guardian.word import take_notes
from labapp.gui.window import MainWindow
from labapp.logs import describe_error

_WAKE_MS = 100
_REPEAT_S = 2.0
_MAX_NOTES = 3  # the log has them all


class SafetyNet(QObject):
    _caught = Signal(str)

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._last_error: list[str] = []
        self._last_text, self._told_at = "", 0.0
        self.signalled = False
        # Python runs a signal's handler only when it is given a turn, which Qt's loop alone never does.
        self._timer = QTimer(self, interval=_WAKE_MS)
        self._timer.timeout.connect(self._close_if_signalled)
        self._caught.connect(self._report, Qt.ConnectionType.QueuedConnection)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        hooks = sys.excepthook, threading.excepthook
        sys.excepthook, threading.excepthook = self._catch, self._catch_in_thread
        self._timer.start()
        if notes := take_notes():
            self._window.context.notify("\n".join(notes[-_MAX_NOTES:]), "alarm")
        with on_signals(self._note_signal):
            try:
                yield
            finally:
                self._timer.stop()
                self._window.close_now()
                sys.excepthook, threading.excepthook = hooks

    def _note_signal(self) -> None:
        self.signalled = True

    def _close_if_signalled(self) -> None:
        if self.signalled:
            self._window.close_now()

    def _catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        # A fault in drawing comes back with every frame, and must not flood the log.
        lines = traceback.format_exception(error)
        if lines != self._last_error:
            self._last_error, self._last_text = lines, describe_error(error)
        elif time.monotonic() - self._told_at < _REPEAT_S:
            return
        self._told_at = time.monotonic()
        self._caught.emit(self._last_text)

    def _catch_in_thread(self, caught: threading.ExceptHookArgs) -> None:
        if caught.exc_value and caught.exc_type is not SystemExit:
            self._catch(caught.exc_type, caught.exc_value, caught.exc_traceback)

    def _report(self, problem: str) -> None:
        self._window.context.heater_off_requested.emit()
        text = _("{problem}\nAs a precaution the heater was told to go off. The readings so far are kept.")
        text = text.format(problem=problem[:400])
        banner = self._window.shell.banner
        if banner.text() != text:
            banner.show_message(text, "alarm", {_("Open the log"): self._window.menus.show_log})
