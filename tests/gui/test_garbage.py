import gc
import sys
import weakref

from PySide6.QtCore import QObject

from labapp.gui.app import GarbageCollector


class Cycle:
    def __init__(self):
        self.itself = self


def test_a_loaded_library_is_frozen_and_what_died_since_the_last_is_freed(qtbot, monkeypatch):
    owner, cycle = QObject(), Cycle()
    alive = weakref.ref(cycle)
    try:
        GarbageCollector(owner)
        del cycle
        gc.collect()
        assert alive() is not None
        library = [Cycle() for _ in range(200)]
        for number in range(200):
            monkeypatch.setitem(sys.modules, f"made_up_{number}", sys)
        qtbot.waitUntil(lambda: alive() is None, timeout=30_000)
        assert id(library) not in map(id, gc.get_objects())
    finally:
        del owner
        gc.unfreeze()
        gc.enable()
