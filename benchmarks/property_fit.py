"""The 3D fit of k(T) and cp(T) to 3,000 samples: against the experiment, and against one full-mesh solve."""

import tempfile
from pathlib import Path

import numpy as np
from benches import case, on_plain_mesh, timed

from labapp.conduction.prediction import predict
from labapp.inverse.properties import fit_properties


def main() -> None:
    setup, readings, truth = case("properties-304-plate")
    fit_s, fit = timed(lambda: fit_properties(setup, [readings]), from_scratch=True)
    celsius = np.linspace(30, 130, 11)
    for name, true in (("conductivity", 13.5 + 0.018 * celsius), ("specific_heat", 498.2 + 0.168 * celsius)):
        print(f"{name}: within {100 * np.abs(fit.quantities[name].at(celsius) / true - 1).max():.2f} %")
    print(
        f"the fit, its budget and its check: {100 * fit_s / 300:.1f} % of the experiment (target: under 5 %)"
    )
    with tempfile.TemporaryDirectory() as folder:
        meshed = on_plain_mesh(setup.changed(sample=setup.sample.changed(material="aisi-304")), Path(folder))
        solve_s = timed(lambda: predict(meshed, truth["time_s"], truth["flux_w_m2"]))[0]
    print(f"{fit_s / solve_s:.2f} of one forward solve on 20,160 elements (target: under 1)")


if __name__ == "__main__":
    main()
