"""The forward solve of the steel plate under a parabolic flux, beside NGSolve, set-up included.

Each side runs through its settings, and its quickest that is within the tolerance counts.
Needs: pip install ".[benchmark]"
"""

from functools import partial
from itertools import product

import ngsolve
import numpy as np
from benches import case, timed
from ngsolve.meshes import MakeStructured3DMesh

from labapp.conduction.prediction import predict

TOLERANCES_K = (0.005, 0.001)
CONDUCTIVITY, CAPACITY, STEP_S = 14.61, 14.61 / 3.74e-6, 0.2
GRIDS_MM = (
    ([0, 50, 100], [0, 50, 60], [0, 9.5]),
    ([0, 25, 50, 100], [0, 25, 50, 60], [0, 9.5]),
    ([0, 25, 50, 70, 100], [0, 25, 50, 60], [0, 9.5]),
    ([0, 25, 40, 50, 65, 100], [0, 25, 40, 50, 60], [0, 4, 9.5]),
    ([0, 12, 25, 38, 50, 60, 77, 100], [0, 12, 25, 38, 50, 60], [0, 4, 9.5]),
)


def with_ngsolve(grid_mm: tuple[list[float], ...], order: int, flux_w_m2: np.ndarray) -> np.ndarray:
    """Bricks cut along the heater's edges, and Crank–Nicolson with one sparse Cholesky factor."""

    def stretched(*unit: float) -> tuple[float, ...]:
        pairs = zip(unit, grid_mm, strict=True)
        return tuple(np.interp(share, np.linspace(0, 1, len(axis)), axis) / 1e3 for share, axis in pairs)

    mesh = MakeStructured3DMesh(True, *(len(axis) - 1 for axis in grid_mm), mapping=stretched)
    space = ngsolve.H1(mesh, order=order)
    u, v = space.TnT()
    conduction = CONDUCTIVITY * ngsolve.grad(u) * ngsolve.grad(v)
    stiffness = ngsolve.BilinearForm(conduction * ngsolve.dx).Assemble().mat
    stepping = ngsolve.BilinearForm((CAPACITY / STEP_S * u * v + conduction / 2) * ngsolve.dx, symmetric=True)
    inverse = stepping.Assemble().mat.Inverse(inverse="sparsecholesky")
    patch = ngsolve.IfPos(0.05 - ngsolve.x, 1, 0) * ngsolve.IfPos(0.05 - ngsolve.y, 1, 0)
    load = ngsolve.LinearForm(patch * v * ngsolve.ds("bottom")).Assemble().vec
    rise, sensor, rises_k = ngsolve.GridFunction(space), mesh(0.025, 0.025, 0.0095), [0.0]
    unbalanced = load.CreateVector()
    for flux in flux_w_m2[1:].tolist():
        unbalanced.data = flux * load - stiffness * rise.vec
        rise.vec.data += inverse * unbalanced
        rises_k.append(rise(sensor))
    return 19.5 + np.array(rises_k)


def main() -> None:
    ngsolve.SetNumThreads(1)
    setup, _readings, truth = case("steel-parabola")

    def with_labapp(refinement: float) -> np.ndarray:
        refined = setup.changed(sample=setup.sample.changed(refinement=refinement))
        return predict(refined, truth["time_s"], truth["flux_w_m2"]).sensors_c[:, 0]

    jobs = {
        "labapp": [partial(with_labapp, refinement) for refinement in (0.25, 0.35, 0.5, 0.7, 1.0)],
        "NGSolve": [
            partial(with_ngsolve, *each, truth["flux_w_m2"]) for each in product(GRIDS_MM, (2, 3, 4))
        ],
    }
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in jobs}
    for name, candidates in jobs.items():
        for job in candidates:
            runs = [timed(job, from_scratch=True) for _repeat in range(3)]
            results[name].append((min(run[0] for run in runs), np.abs(runs[0][1] - truth["T1"]).max()))
    for tolerance_k in TOLERANCES_K:
        ours, theirs = (min(each for each in results[name] if each[1] < tolerance_k) for name in jobs)
        print(
            f"within {tolerance_k} K: labapp is {theirs[0] / ours[0]:.2f} times as fast (aim: 5); "
            f"errors {ours[1]:.4f} and {theirs[1]:.4f} K"
        )
    again_s = min(timed(partial(with_labapp, 1.0))[0] for _repeat in range(3))
    print(f"a second flux on a built model: {theirs[0] / again_s:.0f} times as fast")


if __name__ == "__main__":
    main()
