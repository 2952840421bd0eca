"""Reading a CSV file of a million rows: against numpy.loadtxt, and against a tenth of the rows."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from labapp.files.data import open_data

ROWS = 1_000_000
SENSORS = 4
REPEATS = 3
TARGET_AGAINST_LOADTXT = 3.0
TARGET_GROWTH = 15.0


def clean_text(rows: int) -> str:
    readings_c = 20 + 30 * np.random.default_rng(0).random((rows, SENSORS))
    line = "%.1f" + ",%.3f" * SENSORS + "\n"
    header = ",".join(["time_s", *(f"T{number + 1}" for number in range(SENSORS))]) + "\n"
    return header + "".join(line % (row / 10, *values) for row, values in enumerate(readings_c.tolist()))


def portuguese_text(rows: int) -> str:
    return "Ensaio 1\r\n" + clean_text(rows).replace(",", ";").replace(".", ",").replace("\n", "\r\n")


def clock_text(rows: int) -> str:
    """Dates and a column of remarks, which leave no shortcut."""
    moments = np.datetime64("2024-05-02T09:00:00.000") + 100 * np.arange(rows)
    header, *lines = clean_text(rows).splitlines()
    body = (f"{moment},{line.partition(',')[2]},OK\n" for moment, line in zip(moments, lines, strict=True))
    return header.replace("time_s", "time") + ",state\n" + "".join(body)


FORMS = (
    ("clean", clean_text, ROWS),
    ("decimal commas", portuguese_text, ROWS),
    ("dates and text", clock_text, ROWS // 10),
)


def best_s(job: Callable[[Path], object], path: Path) -> float:
    times_s = []
    for _repeat in range(REPEATS):
        start_s = time.process_time()
        job(path)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    open_data(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        large.write_bytes(clean_text(ROWS).encode())
        loadtxt_s = best_s(lambda path: np.loadtxt(path, delimiter=",", skiprows=1), large)
        print(f"numpy.loadtxt, {ROWS:,} clean rows: {loadtxt_s:.2f} s")
        print(
            f"targets: clean within {TARGET_AGAINST_LOADTXT:g} × loadtxt; growth at most {TARGET_GROWTH:g} ×"
        )
        for name, text, rows in FORMS:
            small.write_bytes(text(rows // 10).encode())
            large.write_bytes(text(rows).encode())
            assert len(open_data(small)) == rows // 10
            small_s, large_s = best_s(open_data, small), best_s(open_data, large)
            small_bytes, large_bytes = peak_bytes(small), peak_bytes(large)
            against = large_s / rows / (loadtxt_s / ROWS)
            print(f"{name}, {rows:,} rows: {large_s:.2f} s, {against:.1f} × loadtxt a row")
            growth = f"{large_s / small_s:.1f} × the time, {large_bytes / small_bytes:.1f} × the memory"
            print(f"  against a tenth of the rows: {growth} ({large_bytes / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
