"""The whole-record methods on 10,000 and on 100,000 samples of a slab that is heated and cooled in turn."""

import tracemalloc
from functools import partial

import numpy as np
from benches import case, timed

from labapp.conduction.prediction import predict
from labapp.inverse.estimate import estimate_flux
from labapp.series.readings import Readings
from labapp.setup import Setup
from labapp.setup.estimate import ESTIMATORS


def record(setup: Setup, count: int) -> Readings:
    time_s = 0.25 * np.arange(count, dtype=float)
    flux_w_m2 = 2e4 * np.clip(2 * np.sin(time_s / 20), -1, 1)
    celsius = predict(setup, time_s, flux_w_m2).sensors_c + np.random.default_rng(0).normal(
        0, 0.05, (count, 1)
    )
    return Readings(time_s, ("T1",), celsius, supplied_w_m2=flux_w_m2)


def cost(setup: Setup, readings: Readings) -> tuple[float, int, float]:
    job = partial(estimate_flux, setup, readings)
    seconds, estimate = timed(job)
    tracemalloc.start()
    job()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert readings.supplied_w_m2 is not None
    return (
        seconds,
        peak_bytes,
        float(np.sqrt(np.nanmean((estimate.rows.flux_w_m2 - readings.supplied_w_m2) ** 2))),
    )


def main() -> None:
    setup = case("slab-triangle")[0]
    records = [record(setup, count) for count in (10_000, 100_000)]
    for method in (name for name, each in ESTIMATORS.items() if not each.runs_live):
        small, large = (cost(setup.with_estimate(method=method), each) for each in records)
        print(
            f"{method}: {large[0] / small[0]:.1f} times the time, {large[1] / small[1]:.1f} times the memory "
            f"(target: 15), {large[2] / small[2]:.2f} times the error; "
            f"{records[1].time_s[-1] / large[0]:,.0f} times real time"
        )


if __name__ == "__main__":
    main()
