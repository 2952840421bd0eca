"""Time from starting Python to a painted window: labapp's against a bare pyqtgraph plot's."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

REPEATS = 9
TARGET = 2.0

# Both programs stop in the same way: once their event loop has begun and painted the window.
STOP_WHEN_PAINTED = """
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
def stop():
    for window in QApplication.topLevelWidgets():
        window.repaint()
    print("painted", flush=True)
    os._exit(0)
loop = QApplication.exec
QApplication.exec = staticmethod(lambda: (QTimer.singleShot(0, stop), loop()))
"""
BARE = "import pyqtgraph; pyqtgraph.plot([0, 1, 0]); QApplication.exec()"
LABAPP = "from labapp.cli.main import main; main()"
HELP = "import sys; from labapp.cli.main import run; run(['--help']); print(*sys.modules)"


def start_time_s(program: str) -> float:
    began = time.perf_counter()
    ended = subprocess.run(
        [sys.executable, "-c", STOP_WHEN_PAINTED + program], capture_output=True, text=True
    )
    assert "painted" in ended.stdout, ended.stderr
    return time.perf_counter() - began


def main() -> None:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as home:
        # The first pair only fills the cache of compiled modules, as installing does.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.update(LABAPP_HOME=home, PYTHONPYCACHEPREFIX=home)
        pairs = [(start_time_s(BARE), start_time_s(LABAPP)) for _ in range(REPEATS + 1)][1:]
    bare_s, labapp_s = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(labapp / bare for bare, labapp in pairs)
    print(f"bare pyqtgraph {bare_s:.2f} s, labapp {labapp_s:.2f} s: {ratio:.2f} times (target: {TARGET})")
    loaded = subprocess.run([sys.executable, "-c", HELP], capture_output=True, text=True).stdout.split()
    print(f"labapp --help loads Qt: {'PySide6' in loaded}, scipy: {'scipy' in loaded} (target: neither)")


if __name__ == "__main__":
    main()
