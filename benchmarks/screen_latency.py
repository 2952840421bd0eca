"""Time from a reading to its estimate on screen, on the simulated steel plate at real speed.

The clock starts when the driver hands over a scan, and stops when the flux plot has been painted with
the estimate that this scan completed.
"""

import os
import sys
import tempfile
import time

import numpy as np
from PySide6.QtCore import QTimer

from labapp.gui.app import create_application, open_context
from labapp.gui.window import MainWindow

SCANS = 150
TARGET_MS = 100


def main() -> None:
    application = create_application()
    window = MainWindow(open_context())
    window.show()
    view = window.show_place("run")
    view.bench.speed.buttons[20].click()
    view.bench.start_button.click()
    handed_over, painted = [], []  # (clock, rows so far)
    paint = type(view.charts.flux.plot).paintEvent

    def timed_paint(plot, event):
        paint(plot, event)
        if plot is view.charts.flux.plot and len(view.charts.estimate.x_values):
            painted.append((time.perf_counter(), view.charts.estimate.x_values[-1]))

    def time_the_logger():
        daq = view.control.run.bench.daq
        fetch = daq.fetch

        def timed_fetch():
            fetched = fetch()
            handed_over.extend((time.perf_counter(), min(scan.stamps_s)) for scan in fetched.scans)
            return fetched

        daq.fetch = timed_fetch

    def steer():
        status = view.control.status
        if status and status.time_s > 100 and status.speed != 1:
            view.bench.speed.buttons[1].click()
            QTimer.singleShot(1000, time_the_logger)
        if len(handed_over) > SCANS + 5:
            steering.stop()
            application.exit()

    type(view.charts.flux.plot).paintEvent = timed_paint
    steering = QTimer(interval=100, timeout=steer)
    steering.start()
    application.exec()
    delay_s, half_step_s = view.control.status.estimate.delay_s, window.context.setup.daq.interval_s / 2
    window.close_now()
    latencies_ms = [
        1e3 * (next(at for at, shown_s in painted if shown_s > scan_s - delay_s - half_step_s) - handed_at)
        for handed_at, scan_s in handed_over[:SCANS]
    ]
    least, median, usual, worst = np.percentile(latencies_ms, [0, 50, 95, 100])
    assert least > 0, "an estimate was matched with the wrong scan"
    print(f"{SCANS} estimates: median {median:.0f} ms, 95 % within {usual:.0f} ms, worst {worst:.0f} ms")
    print(f"the worst is {worst / TARGET_MS:.2f} of the target, {TARGET_MS} ms")


if __name__ == "__main__":
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as os.environ["LABAPP_HOME"]:
        main()
