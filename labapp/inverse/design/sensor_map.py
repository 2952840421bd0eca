"""Where a sensor would tell most about k and cp: the D-optimal criterion, det(XᵀX), over the surface."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.conduction.geometry import Geometry
from labapp.setup import Setup
from labapp.setup.sample import AXES, BOX_FACES

# A thermocouple cannot be welded nearer than this to an edge, or to the heater.
_CLEARANCE_MM = 2.0
_POINTS_ALONG_LONGEST = 49


@dataclass(frozen=True)
class FaceMap:
    """A box's face is a grid, rows × columns. A slab's depths and a mesh's surface nodes are a single row."""

    face: str  # a box's face, "depth" or "surface"
    points_mm: Array  # rows × columns × 3
    score: Array  # 1 at the best reachable point of the sample; NaN under the heater and on a held face

    @property
    def best_mm(self) -> tuple[float, ...] | None:
        if np.isnan(self.score).all():
            return None
        return tuple(self.points_mm.reshape(-1, 3)[np.nanargmax(self.score)].round(3).tolist())

    @property
    def best_score(self) -> float:
        return float(np.nan_to_num(self.score).max())


def sensor_maps(
    setup: Setup, geometry: Geometry, basis: Array | None, sensitivities: tuple[Array, Array]
) -> tuple[FaceMap, ...]:
    """`sensitivities` are the states' histories, scaled by k and by cp."""
    by_k, by_cp = sensitivities
    grams = by_k.T @ by_k, by_k.T @ by_cp, by_cp.T @ by_cp
    to_nodes = (np.eye(by_k.shape[1]) if basis is None else basis)[: len(geometry.nodes_mm)]
    maps = []
    for face, points_mm, is_reachable in _places(setup, geometry):
        rows = geometry.probe(points_mm.reshape(-1, 3))[0] @ to_nodes
        kk, kc, cc = (np.sum(rows @ gram * rows, axis=1).reshape(is_reachable.shape) for gram in grams)
        maps.append(FaceMap(face, points_mm, np.where(is_reachable, np.maximum(kk * cc - kc**2, 0), np.nan)))
    best = max(each.best_score for each in maps) or 1.0
    return tuple(FaceMap(each.face, each.points_mm, each.score / best) for each in maps)


def _places(setup: Setup, geometry: Geometry) -> Iterator[tuple[str, Array, NDArray[np.bool_]]]:
    held = [face for boundary in setup.boundary if boundary.is_held for face in boundary.faces]
    size_mm = np.ptp(geometry.nodes_mm, axis=0)
    if setup.sample.shape == "slab":
        depths_mm = np.linspace(0, size_mm[2], 41)[None]
        heater_mm = 0.0 if setup.heater.face == "z-" else size_mm[2]
        is_clear = np.abs(depths_mm - heater_mm) >= min(_CLEARANCE_MM, size_mm[2] / 2)
        yield "depth", depths_mm[..., None] * [0.0, 0.0, 1.0], is_clear
    elif setup.sample.shape == "mesh":
        covered = sum((geometry.face(face, True) for face in held), geometry.patch).diagonal() > 0
        nodes = _surface_nodes(geometry)
        yield "surface", geometry.nodes_mm[nodes][None], ~covered[nodes][None]
    else:
        clearance_mm = np.minimum(_CLEARANCE_MM, size_mm / 4)
        counts = np.maximum(np.rint(_POINTS_ALONG_LONGEST * size_mm / size_mm.max()), 4).astype(int)
        for face in BOX_FACES:
            normal = AXES.index(face[0])
            axes_mm = list(map(np.linspace, clearance_mm, size_mm - clearance_mm, counts))
            axes_mm[normal] = np.array([size_mm[normal] * (face[1] == "+")])
            points_mm = np.stack(np.meshgrid(*axes_mm, indexing="ij"), axis=-1).squeeze(normal)
            off_patch_mm = np.linalg.norm(points_mm - points_mm.clip(*np.array(setup.patch_mm).T), axis=-1)
            yield face, points_mm, (off_patch_mm > 0.99 * clearance_mm.min()) & (face not in held)


def _surface_nodes(geometry: Geometry) -> NDArray[np.intp]:
    """Those of the triangles that belong to one tetrahedron only."""
    triangles = np.sort(geometry.cells, axis=1)[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(
        -1, 3
    )
    unique, counts = np.unique(triangles, axis=0, return_counts=True)
    return np.unique(unique[counts == 1])
