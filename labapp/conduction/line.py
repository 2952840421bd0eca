"""Quadratic elements along one axis: a slab, or one direction of a box."""

import numpy as np
from numpy.typing import NDArray
from skfem import Basis, ElementLineP2, MeshLine1
from skfem.models.poisson import laplace, mass

from labapp.arrays import Array
from labapp.conduction.geometry import METRES_PER_MM

# Every element is the unit one, stretched. Its nodes are taken in order along the axis.
_UNIT = Basis(MeshLine1(), ElementLineP2())
_ORDER = (0, 2, 1)
_UNIT_MASS, _UNIT_STIFFNESS = (
    form.assemble(_UNIT).toarray()[np.ix_(_ORDER, _ORDER)] for form in (mass, laplace)
)


class Line:
    """Nodes are numbered along the axis: each vertex, then the middle of the element after it."""

    def __init__(self, vertices_mm: Array) -> None:
        self.vertices_mm, self._lengths_m = vertices_mm, np.diff(vertices_mm) * METRES_PER_MM
        count = len(vertices_mm)
        self.nodes_mm = np.interp(np.arange(2 * count - 1) / 2, np.arange(count), vertices_mm)
        self.mass = self._assembled(_UNIT_MASS, self._lengths_m)
        self.stiffness = self._assembled(_UNIT_STIFFNESS, 1 / self._lengths_m)

    def __len__(self) -> int:
        return len(self.nodes_mm)

    def mass_over(self, start_mm: float, end_mm: float) -> Array:
        """∫ u v between two vertices; at a single vertex, u v there."""
        if start_mm == end_mm:
            return np.diag(np.eye(len(self))[np.abs(self.nodes_mm - start_mm).argmin()])
        middles_mm = self.nodes_mm[1::2]
        return self._assembled(
            _UNIT_MASS, self._lengths_m * ((middles_mm > start_mm) & (middles_mm < end_mm))
        )

    def probe(self, places_mm: Array) -> tuple[NDArray[np.intp], Array]:
        """For each place, the three nodes of its element and their weights."""
        element = np.searchsorted(self.vertices_mm[1:-1], places_mm)
        local = ((places_mm - self.vertices_mm[element]) / np.diff(self.vertices_mm)[element])[None]
        weights = [_UNIT.elem.lbasis(local, shape)[0] for shape in _ORDER]
        return 2 * element[:, None] + np.arange(3), np.column_stack(weights)

    def _assembled(self, unit: Array, scales: Array) -> Array:
        matrix = np.zeros((len(self), len(self)))
        for element, scale in enumerate(scales):
            nodes = slice(2 * element, 2 * element + 3)
            matrix[nodes, nodes] += scale * unit
        return matrix
