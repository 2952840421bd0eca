"""How often the stated uncertainty covers the true error, through the whole simulated bench."""

import os
import tempfile
from pathlib import Path

import numpy as np

from labapp.bench.calibrating.unattended import calibrate
from labapp.setup import load_setup
from labapp.setup.bench import SimulatedError

SEEDS = 200
# A quick bath with short windows, to keep the whole under a few minutes.
BATH = {
    "driver": "lauda",
    "uniformity_k": 0.005,
    "reference": {"channel": 1010, "uncertainty_k": 0.01},
    "stability": {"window_s": 20, "capture_s": 30, "drift_k_per_min": 0.1},
    "simulation": {"lag_s": 1},
}


def main() -> None:
    plate, true_c = load_setup("steel-plate"), np.linspace(20, 80, 25)
    errors_k, stated_k = [], []
    with tempfile.TemporaryDirectory() as home:
        os.environ["LABAPP_HOME"] = home
        for seed in range(SEEDS):
            offset_k, slope, curvature = np.random.default_rng(seed).uniform(-1, 1, 3) * [7, 0.03, 1e-4]
            error = SimulatedError(name="T1", offset_k=offset_k, gain=1 + slope, curvature_per_k=curvature)
            setup = plate.changed(bath=BATH, simulation={"seed": seed, "sensor_error": (error,)})
            fit = calibrate(setup, Path(home, "cal.json"), simulate=True, speed=1e9).channels[0]
            read_c = error.reading_c(true_c, setup.simulation.ambient_c)
            errors_k.append(np.abs(fit.curve.corrected_c(read_c) - true_c))
            stated_k.append([fit.expanded_uncertainty_k])
    covered, needed_k = np.array(errors_k) <= stated_k, np.quantile(errors_k, 0.95)
    print(f"covered: {covered.mean():.1%} of temperatures (target: at least 93 %)")
    print(f"covered over the whole range: {covered.all(axis=1).mean():.1%} of {SEEDS} seeds")
    print(f"mean U {np.mean(stated_k):.4f} K, against {needed_k:.4f} K needed")
    print(f"width: {np.mean(stated_k) / needed_k:.2f} times that needed (target: at most 3)")


if __name__ == "__main__":
    main()
