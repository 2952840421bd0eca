"""The outside of a box or a meshed sample, and the outlines that it shows from one side."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.setup import Setup
from labapp.setup.sample import AXES, BOX_FACES

if TYPE_CHECKING:
    from skfem import MeshTet1

Indices = NDArray[np.intp]
_CREASE_COSINE = np.cos(np.radians(35))


def _dot(first: Array, second: Array) -> Array:
    return np.asarray((first * second).sum(axis=-1))


@dataclass(frozen=True)
class Surface:
    points_mm: Array
    triangles: Indices  # anticlockwise from outside
    faces: Mapping[str, Indices]  # rows of `triangles`

    @cached_property
    def normals(self) -> Array:
        first, second, third = self.points_mm[self.triangles.T]
        normals = np.cross(second - first, third - first)
        return normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300)

    @cached_property
    def creases(self) -> tuple[Array, Array]:
        """The ends of each sharp edge, and the normals of the two triangles that meet there."""
        edges = np.sort(_edges(self.triangles), axis=1)
        order = np.lexsort(edges.T)
        twins = np.flatnonzero((edges[order[1:]] == edges[order[:-1]]).all(axis=1))
        sides = self.normals[np.column_stack([order[twins], order[twins + 1]]) // 3]
        sharp = (sides[:, 0] * sides[:, 1]).sum(axis=1) < _CREASE_COSINE
        return self.points_mm[edges[order[twins]][sharp]], sides[sharp]

    def nearest_within(self, point_mm: Array) -> Array:
        """The point itself if the surface encloses it, and otherwise the nearest point on the surface."""
        a, b, c = corners = self.points_mm[self.triangles.T] - point_mm
        (la, lb, lc), volume = np.linalg.norm(corners, axis=2), _dot(a, np.cross(b, c))
        half_angles = np.arctan2(volume, la * lb * lc + _dot(a, b) * lc + _dot(b, c) * la + _dot(c, a) * lb)
        if half_angles.sum() > np.pi:  # they sum to 2π inside, and to 0 outside
            return point_mm
        feet = self.normals * _dot(self.normals, a)[:, None]
        sides = np.roll(corners, -1, axis=0) - corners
        is_on_triangle = (_dot(np.cross(sides, feet - corners), self.normals) >= 0).all(axis=0)
        along = (-_dot(corners, sides) / _dot(sides, sides)).clip(0, 1)
        shifts = np.vstack([feet[is_on_triangle], *(corners + along[..., None] * sides)])
        return np.asarray(point_mm + shifts[_dot(shifts, shifts).argmin()])

    def face(self, name: str) -> "Surface":
        return Surface(self.points_mm, self.triangles[self.faces[name]], {})

    def rings(self, sight: Array) -> list[Array]:
        """The borders of all that faces the eye."""
        edges = set(map(tuple, _edges(self.triangles[self.normals @ sight > 1e-6]).tolist()))
        onward = defaultdict(list)
        for start, end in edges:
            if (end, start) not in edges:
                onward[start].append(end)
        rings = []
        for start in list(onward):
            while onward[start]:
                ring = [start]
                while onward[ring[-1]]:
                    ring.append(onward[ring[-1]].pop())
                rings.append(self.points_mm[ring])
        return rings


def surface_of(setup: Setup) -> Surface | None:
    """None for a slab. A mesh is read from its file, which may take seconds and raise SetupError."""
    if setup.sample.size_mm:
        return box_surface(np.outer(setup.sample.size_mm, [0.0, 1.0]))
    if setup.sample.shape == "slab":
        return None
    from labapp.conduction.gmsh import gmsh_mesh

    named = gmsh_mesh(setup)
    return _outside(named.mesh, named.faces)


def mesh_surface(path: Path) -> Surface:
    from labapp.conduction.gmsh import read_gmsh

    return _outside(*read_gmsh(path))


def _outside(mesh: "MeshTet1", named: Mapping[str, Indices]) -> Surface:
    from labapp.conduction.geometry import METRES_PER_MM

    outer = mesh.boundary_facets()
    points_mm, triangles = mesh.p.T / METRES_PER_MM, mesh.facets[:, outer].T
    inside_mm = points_mm[mesh.t[:, mesh.f2t[0, outer]]].mean(axis=0)
    faces = {name: np.searchsorted(outer, facets) for name, facets in named.items()}
    return Surface(points_mm, _turned(points_mm, triangles, points_mm[triangles[:, 0]] - inside_mm), faces)


def box_surface(ranges_mm: Array) -> Surface:
    """`ranges_mm` holds the two ends along x, y and z."""
    unit = np.array(list(product((0, 1), repeat=3)))
    triangles = []
    for name in BOX_FACES:
        corners = np.flatnonzero(unit[:, AXES.index(name[0])] == (name[1] == "+"))
        triangles += [corners[:3], corners[1:]]
    outward = unit[np.array(triangles)[:, 0]] - 0.5
    faces = {name: np.array([2 * index, 2 * index + 1]) for index, name in enumerate(BOX_FACES)}
    points_mm = np.take_along_axis(ranges_mm.T, unit, axis=0)
    return Surface(points_mm, _turned(unit.astype(float), np.array(triangles), outward), faces)


def _turned(points: Array, triangles: Indices, outward: Array) -> Indices:
    first, second, third = points[triangles.T]
    is_right = (np.cross(second - first, third - first) * outward).sum(axis=1) > 0
    return np.where(is_right[:, None], triangles, triangles[:, ::-1])


def _edges(triangles: Indices) -> Indices:
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
