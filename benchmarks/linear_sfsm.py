"""The steel plate: building its model, and streaming SFSM early and late in a very long run."""

import numpy as np
from benches import case, timed

from labapp.conduction.model import build_model
from labapp.inverse import LiveEstimator, estimate_flux
from labapp.inverse.readings import Readings

STEP_S = 0.2


def main() -> None:
    setup, readings, _truth = case("steel-plate")
    setup, run_s = setup.with_estimate(future_steps=55), readings.time_s[-1]
    build_s = timed(lambda: build_model(setup).fast, from_scratch=True)[0]
    print(f"building the model: {100 * build_s / run_s:.2f} % of the run (target: under 1 %)")
    whole_s = min(timed(lambda: estimate_flux(setup, readings))[0] for _repeat in range(5))
    print(f"a saved run: {run_s / whole_s:,.0f} times real time (target: 2,000)")

    estimator, random, done = LiveEstimator(setup), np.random.default_rng(0), 0

    def push(count: int, at_once: int) -> None:
        nonlocal done
        for _chunk in range(count // at_once):
            time_s = STEP_S * (done + np.arange(at_once, dtype=float))
            celsius = 19.5 + np.sin(time_s / 300)[:, None] + random.normal(0, 0.022, (at_once, 1))
            estimator.push(Readings(time_s, ("T1",), celsius))
            done += at_once

    def per_sample_s(at_once: int) -> float:
        return min(timed(lambda: push(200, at_once))[0] for _repeat in range(5)) / 200

    push(1000, 1000)
    early_s, early_in_tens_s = per_sample_s(1), per_sample_s(10)
    push(1_000_000, 10_000)
    print(f"live, one scan at a time: {STEP_S / early_s:,.0f} times real time")
    print(f"live, ten scans at a time: {STEP_S / early_in_tens_s:,.0f} times real time")
    print(
        f"cost of a sample after 1,000,000 against after 1,000: {per_sample_s(1) / early_s:.2f} (target: 1)"
    )


if __name__ == "__main__":
    main()
