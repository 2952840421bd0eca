import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QTimer

from labapp.gui.app import open_context
from labapp.gui.theme import theme
from labapp.gui.window import MainWindow


@pytest.fixture(autouse=True)
def nothing_left_running(qapp, qtbot, monkeypatch):
    """Fails a test that leaves a thread behind. Garbage is collected on this thread alone, as in the app."""
    monkeypatch.setenv("LANGUAGE", "en")
    theme.choose("light")
    before = set(threading.enumerate())
    gc.disable()
    yield
    try:
        for thread in set(threading.enumerate()) - before:
            if not thread.daemon or thread.name.startswith("labapp"):
                thread.join(10)
                assert not thread.is_alive(), f"{thread.name} is still running"
    finally:
        qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect(1)
        gc.enable()


@pytest.fixture(autouse=True, scope="module")
def garbage_collected_here():
    yield
    gc.collect()


@pytest.fixture
def context():
    return open_context()


@pytest.fixture
def window(qtbot, context):
    window = MainWindow(context)
    window.showNormal()
    window.resize(1366, 700)
    qtbot.waitExposed(window)
    window.activateWindow()
    yield window
    window.close_now()
    ticking = [
        timer.parent()
        for timer in window.findChildren(QTimer)
        if timer.isActive() and not timer.isSingleShot()
    ]
    window.deleteLater()
    assert not ticking
