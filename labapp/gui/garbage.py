"""Collecting garbage on the window's thread, in pauses too short to hold up a plot."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 500
_MODULES_OF_A_LIBRARY = 100


class GarbageCollector(QObject):
    """Left to itself, Python collects on any thread, and a Qt object freed on the wrong one crashes."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._modules_frozen = self._modules_seen = len(sys.modules)
        gc.disable()
        gc.freeze()
        timer = QTimer(self, interval=_INTERVAL_MS)
        timer.timeout.connect(self._collect)
        timer.start()

    def _collect(self) -> None:
        modules, before = len(sys.modules), self._modules_seen
        self._modules_seen = modules
        if modules == before and modules > self._modules_frozen + _MODULES_OF_A_LIBRARY:
            # A library has loaded. What it made lives on, and would add 0.1 s to every full collection.
            gc.unfreeze()
            gc.collect()
            gc.freeze()
            self._modules_frozen = modules
            return
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else 1 if due[1] else 0)
