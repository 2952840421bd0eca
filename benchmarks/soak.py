"""A simulated day of 20 channels at 2 Hz with the window open: scans, memory and redraw time.

python benchmarks/soak.py [HOURS] [PICTURE.png]
"""

import gc
import os
import statistics
import sys
import tempfile
import time

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage, QPainter

from labapp.files.session import open_session
from labapp.gui.app import create_application, open_context
from labapp.gui.window import MainWindow
from labapp.setup import Setup, parse_setup

INTERVAL_S = 0.5
CHANNELS = 20
AS_FAST_AS_POSSIBLE = 1e6


def bench(hours: int) -> Setup:
    sensors = (
        f'{{ name = "T{n}", position_mm = [{5 * n - 3}, 25, 9.5], channel = {1000 + n} }}'
        for n in range(1, CHANNELS + 1)
    )
    steps = (
        f"{{ duration_s = 1200 }}, {{ duration_s = 2400, flux_w_m2 = {2000 + 500 * (hour % 5)} }}"
        for hour in range(hours)
    )
    return parse_setup(f"""
        name = "Soak"
        sample = {{ shape = "box", size_mm = [100, 60, 9.5], material = "aisi-304-constant" }}
        heater = {{ face = "z-", x_mm = [0, 50], y_mm = [0, 50], resistance_ohm = 15 }}
        boundary = [{{ faces = ["z+"], convection = 60, ambient_c = 22 }}]
        sensor = [{", ".join(sensors)}]
        daq = {{ driver = "keysight-34980a", interval_s = {INTERVAL_S}, nplc = 0.2 }}
        supply = {{ driver = "itech-it6953a" }}
        programme = [{", ".join(steps)}, {{ duration_s = 600 }}]
        estimate = {{ future_steps = 20 }}
    """)


def wait_until(condition) -> None:
    loop = QEventLoop()
    timer = QTimer(interval=20, timeout=lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()


def own_time_s(work) -> float:
    began_s = time.thread_time()
    work()
    return time.thread_time() - began_s


def draw_yardstick() -> None:
    """Always the same drawing. It shows how much of a change in time is the computer's own."""
    image = QImage(1000, 500, QImage.Format.Format_RGB32)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for x in range(5000):
            painter.drawLine(x % 1000, 0, 7 * x % 1000, 100)


def measure(view, at_s: float) -> tuple[float, float, float]:
    """Memory in MB, and a whole-run redraw in ms and in yardsticks, while the run goes on at real speed."""
    control = view.control
    control.set_speed(AS_FAST_AS_POSSIBLE)
    wait_until(lambda: control.status.time_s >= at_s or control.status.has_ended)
    assert control.is_recording and not control.status.trip, control.status
    control.set_speed(1)
    wait_until(lambda: control.status.estimate.backlog_s < 1)

    def redraw() -> None:
        view.timeline.redraw()
        view.charts.grab()

    pairs_s = [(own_time_s(redraw), own_time_s(draw_yardstick)) for _ in range(40)]
    gc.collect()
    redraw_ms = 1e3 * statistics.median(redraw_s for redraw_s, _ in pairs_s)
    yardsticks = statistics.median(redraw_s / yardstick_s for redraw_s, yardstick_s in pairs_s)
    return psutil.Process().memory_info().rss / 1e6, redraw_ms, yardsticks


def main(hours: int, picture: str | None) -> None:
    create_application()
    window = MainWindow(open_context())
    window.context.use_setup(bench(hours), None)
    window.showNormal()
    window.resize(1366, 768)
    view, began_s = window.show_place("run"), time.monotonic()
    view.details.zero_button.click()
    wait_until(
        lambda: view.control.status and view.control.status.zero_offsets_k and view.control.status.can_start
    )
    logger = view.control.run.bench.daq_simulator
    scans_before = logger.scans_taken
    view.bench.start_button.click()
    wait_until(lambda: view.control.is_recording)
    first_mb, first_ms, first_yardsticks = measure(view, 3600)
    last_mb, last_ms, last_yardsticks = measure(view, 3600 * hours)
    shown_s = view.charts.channels[0].x_values[[0, -1]]
    if picture:
        window.grab().save(picture)
    window.close_now()
    taken = logger.scans_taken - scans_before
    time_s = open_session(view.control.status.recording.path).raw_readings().time_s
    even = bool(np.allclose(np.diff(time_s), INTERVAL_S, atol=0.01))
    print(f"{hours} simulated hours in {time.monotonic() - began_s:.0f} s")
    print(f"scans: {taken} taken, {len(time_s)} stored, evenly spaced: {even} (target: none lost)")
    print(f"memory: {first_mb:.0f} MB, then {last_mb:.0f} MB: {last_mb / first_mb:.3f} times (target: 1.1)")
    print(f"redraw: {first_ms:.0f} ms, then {last_ms:.0f} ms: {last_ms / first_ms:.2f} times (target: 1.5)")
    print(f"redraw against a fixed drawing timed beside it: {last_yardsticks / first_yardsticks:.2f} times")
    print(f"in view at the end: {shown_s[0] / 3600:.2f} to {shown_s[1] / 3600:.2f} h")


if __name__ == "__main__":
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as os.environ["LABAPP_HOME"]:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 24, sys.argv[2] if len(sys.argv) > 2 else None)
