"""Building views before their first visit, so that none holds up Heater off during a run."""

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

from labapp.gui.context import HeaterStatus
from labapp.gui.jobs import JobRunner
from labapp.gui.window import MainWindow

_SLOW_PLACES = ("review", "calibrate")


class HeadStart(QObject):
    """Builds one view at a time, and only while the bench is free and no alarm is up."""

    def __init__(self, window: MainWindow, pause_ms: int = 1500) -> None:
        super().__init__(window)
        self._window, self._is_alarmed = window, False
        self._loading = JobRunner(self)
        self._timer = QTimer(self, interval=pause_ms)
        self._timer.timeout.connect(self._load)
        window.context.heater_changed.connect(self._follow_heater)
        self._timer.start()

    def shut_down(self) -> None:
        self._timer.stop()
        self._loading.shut_down()

    def _follow_heater(self, status: HeaterStatus) -> None:
        self._is_alarmed = bool(status.alarm)

    def _next_place(self) -> str | None:
        views = self._window.shell.views  # none once the window has closed
        is_in_hand = (
            QApplication.activePopupWidget() or QApplication.mouseButtons() != Qt.MouseButton.NoButton
        )
        if not views or is_in_hand or self._is_alarmed or self._window.context.bench_busy:
            return None
        return next((key for key in _SLOW_PLACES if key not in views), None)

    def _load(self) -> None:
        """Any job loads the slow libraries first, away from the window's thread."""
        if self._next_place() and not self._loading.busy:
            self._loading.start(lambda progress: None, self._build)

    def _build(self, _result: None) -> None:
        if key := self._next_place():
            self._window.shell.build_place(key)
            self._timer.start()
