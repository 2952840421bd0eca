"""Starting the window."""

import logging
import sys
from pathlib import Path

from PySide6.QtCore import QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from labapp.errors import SetupError
from labapp.gui.context import Context, open_settings
from labapp.gui.garbage import GarbageCollector
from labapp.gui.head_start import HeadStart
from labapp.gui.safety_net import SafetyNet
from labapp.gui.window import MainWindow
from labapp.setup import load_setup
from labapp.setup.files import setup_path
from labapp.version import VERSION

FIRST_BENCH = "steel-plate"
_log = logging.getLogger(__name__)


def open_context(setup_source: str | None = None) -> Context:
    """On the setup named; else on the last one used, or the simulated first bench if that is gone."""
    if setup_source:
        path = setup_path(setup_source)
        context = Context(load_setup(path), path)
        context.use_setup(context.setup, path)
        return context
    try:
        path = setup_path(str(open_settings().value("bench/setup") or FIRST_BENCH))
        return Context(load_setup(path), path)
    except (SetupError, OSError) as error:
        problem = str(error)
    context = open_context(FIRST_BENCH)
    context.set_simulated(True)
    QTimer.singleShot(0, context, lambda: context.notify(problem, "warning"))
    return context


def create_application() -> QApplication:
    if sys.platform == "win32":
        import ctypes

        # Otherwise the task bar shows Python's icon.
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("labapp")
    qInstallMessageHandler(lambda kind, where, message: _log.warning("Qt: %s", message))
    application = QApplication(["labapp"])
    application.setApplicationVersion(VERSION)
    application.setDesktopFileName("labapp")
    GarbageCollector(application)
    return application


def run_window(setup_source: str | None, file: Path | None) -> int:
    """Show the window until it is closed, and return the exit status."""
    _log.info("labapp %s opens its window", VERSION)
    application = create_application()
    window = MainWindow(open_context(setup_source))
    # The first release kept one calibration for all benches, so nothing says whose it is.
    if shared := window.context.remembered("bench/calibration"):
        window.context.settings.remove("bench/calibration")
        window.context.say_left_behind(Path(shared))
    # At log-off or shut-down nobody may be there to answer a question.
    application.commitDataRequest.connect(lambda manager: window.context.heater_off_requested.emit())
    application.aboutToQuit.connect(window.close_now)
    head_start = HeadStart(window)
    application.aboutToQuit.connect(head_start.shut_down)
    net = SafetyNet(window)
    with net.in_force():
        window.show()
        if file:
            QTimer.singleShot(0, window, lambda: window.open_file(file))
        application.exec()
    qInstallMessageHandler(None)
    return 130 if net.signalled else 0
