"""Flux error against the Fourier number, for the five materials of Lima and Guimarães.

Prints the table, and draws the figure, of docs/methods.md. The readings come from the exact series of a slab.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from labapp.errors import LabappError
from labapp.inverse.estimate import estimate_flux
from labapp.series.readings import Readings
from labapp.setup import Setup, parse_setup
from labapp.setup.library import load_material

MATERIALS = ("copper", "wc-co", "silicon-nitride", "aisi-304-constant", "pyroceram")
METHODS = ("sfsm", "conjugate-gradient")
FOURIER_NUMBERS = (0.5, 1.0, 1.4, 2.0, 3.4, 10.0, 30.0)
THICKNESS_M, PEAK_W_M2, NOISE_K, STEPS, SEEDS = 0.01, 2e4, 0.05, 200, 8
SLAB = """
sample = {{ shape = "slab", thickness_mm = 10.0, initial_c = 20.0, material = "{}" }}
heater = {{ face = "z-" }}
sensor = [{{ name = "T1", depth_mm = 10.0 }}]
"""


def mean_error_percent(setup: Setup, fourier_number: float) -> float:
    """A triangular pulse over the middle 60 % of the record; the mean absolute error, against the peak."""
    material = setup.sample.material
    assert material and material.diffusivity and isinstance(material.conductivity, float)
    fourier = np.linspace(0, fourier_number, STEPS + 1)
    flux_w_m2 = np.interp((np.arange(STEPS) + 0.5) / STEPS, [0.1, 0.4, 0.7], [0, PEAK_W_M2, 0])
    n = np.arange(1, 200)[:, None]
    step = (
        fourier[1:]
        - 1 / 6
        - 2 / np.pi**2 * np.sum((-1.0) ** n * np.exp(-((n * np.pi) ** 2) * fourier[1:]) / n**2, 0)
    )
    rise_k = np.convolve(np.diff(flux_w_m2, prepend=0), step)[:STEPS] * THICKNESS_M / material.conductivity
    errors = []
    for seed in range(SEEDS):
        celsius = 20 + np.append(0, rise_k) + np.random.default_rng(seed).normal(0, NOISE_K, STEPS + 1)
        readings = Readings(fourier * THICKNESS_M**2 / material.diffusivity, ("T1",), celsius[:, None])
        try:
            errors.append(np.nanmean(np.abs(estimate_flux(setup, readings).rows.flux_w_m2[1:] - flux_w_m2)))
        except LabappError:
            return np.nan
    return float(100 * np.mean(errors) / PEAK_W_M2)


def main() -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    print(
        "| Material |",
        " | ".join(f"Fo {each:g}" for each in FOURIER_NUMBERS),
        "|\n|" + "---|" * (len(FOURIER_NUMBERS) + 1),
    )
    panels = figure.subplots(1, len(METHODS), sharey=True)
    for name, marker in zip(MATERIALS, "osD^v", strict=True):
        label, rows = load_material(name).name, []
        for method, axes in zip(METHODS, panels, strict=True):
            setup = parse_setup(SLAB.format(name)).with_estimate(method=method)
            rows.append([mean_error_percent(setup, each) for each in FOURIER_NUMBERS])
            axes.loglog(FOURIER_NUMBERS, rows[-1], marker=marker, markersize=4, label=label)
            axes.set(title=method, xlabel="Fourier number")
            axes.grid(True, which="both", alpha=0.25)
        print("|", label, "|", " | ".join(f"{a:.1f} / {b:.1f}" for a, b in zip(*rows, strict=True)), "|")
    panels[0].set_ylabel("Mean error, % of the peak flux")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "fourier-study.png", dpi=100)


if __name__ == "__main__":
    main()
