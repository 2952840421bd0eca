"""Runs the procedure on its own thread, and tells the window how it stands."""

import threading
from gettext import gettext as _

from PySide6.QtCore import QObject, QTimer, Signal

from labapp.bench.calibrating.procedure import Procedure
from labapp.bench.calibrating.status import CalibrationStatus
from labapp.gui.context import Context

_REFRESH_MS = 200


class CalibrationControl(QObject):
    updated = Signal()
    ended = Signal()

    def __init__(self, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self._context = context
        self.procedure: Procedure | None = None  # the present one, or the last
        self.status: CalibrationStatus | None = None
        self._thread: threading.Thread | None = None
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._look)
        # A bath is a heater too.
        context.heater_off_requested.connect(self.stop)

    @property
    def is_running(self) -> bool:
        return self._thread is not None

    def start(self, procedure: Procedure) -> None:
        self.procedure, self.status = procedure, procedure.status
        self._thread = threading.Thread(target=procedure.run, name="labapp-calibration")
        self._thread.start()
        self._context.hold_bench(_("A calibration is in progress."))
        self._timer.start()
        self.updated.emit()

    def stop(self) -> None:
        if self.procedure and self.is_running:
            self.procedure.stop()

    def repeat(self, number: int) -> None:
        if self.procedure:
            self.procedure.repeat(number)

    def leave_out(self, number: int, reason: str) -> None:
        if self.procedure:
            self.procedure.leave_out(number, reason)

    def set_speed(self, speed: float) -> None:
        if self.procedure and self.procedure.plan.simulated:
            self.procedure.pace.set_speed(speed)

    def shut_down(self) -> None:
        self.stop()
        self._let_go()

    def _look(self) -> None:
        if self.procedure is None or self.procedure.status is self.status:
            return
        self.status = self.procedure.status
        if self.status.has_ended:
            self._let_go()
        self.updated.emit()
        if self.status.has_ended:
            self.ended.emit()

    def _let_go(self) -> None:
        self._timer.stop()
        if self._thread:
            self._thread.join()
            self._thread = None
            self._context.release_bench()
