"""Each method's flux error on the computed cases, with nothing tuned by hand, as a Markdown table."""

import numpy as np
from benches import case

from labapp.conduction.prediction import predict
from labapp.inverse.estimate import estimate_flux
from labapp.setup.estimate import ESTIMATORS

NAMES = ("steel-plate", "steel-parabola", "slab-triangle", "carbide-insert", "hot-carbide", "steel-bar")


def flux_error_percent(flux_w_m2: np.ndarray, true_w_m2: np.ndarray) -> float:
    rows = slice(1, int(0.9 * len(true_w_m2)))
    return float(100 * np.sqrt(np.mean((flux_w_m2 - true_w_m2)[rows] ** 2)) / true_w_m2.max())


def main() -> None:
    print("| Case | predict, K |", " | ".join(ESTIMATORS), "|\n|" + "---|" * (len(ESTIMATORS) + 2))
    for name in NAMES:
        setup, readings, truth = case(name)
        found = predict(
            setup, truth["time_s"], truth["flux_w_m2"], {each: truth[each] for each in setup.boundary_columns}
        )
        cells = [
            name,
            f"{np.abs(found.sensors_c.T - [truth[each] for each in setup.sensor_names]).max():.5f}",
        ]
        for method, estimator in ESTIMATORS.items():
            if estimator.has_fixed_form and name != "steel-bar":  # only that flux has a simple form
                cells.append("")
                continue
            flux_w_m2 = estimate_flux(setup.with_estimate(method=method), readings).rows.flux_w_m2
            cells.append(f"{flux_error_percent(flux_w_m2, truth['flux_w_m2']):.2f}")
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
