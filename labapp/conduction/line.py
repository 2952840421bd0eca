"""Quadratic elements along one axis: a slab, or one direction of a box."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from skfem import Basis, ElementLineP2, MeshLine1
from skfem.models.poisson import laplace, mass

from labapp.arrays import Array
from labapp.conduction.geometry import METRES_PER_MM


class Line:
    """Nodes are numbered along the axis: each vertex, then the middle of the element after it."""

    def __init__(self, vertices_mm: Array) -> None:
        self.vertices_mm = vertices_mm
        count = len(vertices_mm)
        ends = np.array([np.arange(count - 1), np.arange(1, count)])
        self._basis = Basis(MeshLine1(vertices_mm[None] * METRES_PER_MM, ends), ElementLineP2())
        self._order = np.argsort(self._basis.doflocs[0])
        self.nodes_mm = np.interp(np.arange(2 * count - 1) / 2, np.arange(count), vertices_mm)
        self.mass = self._sorted(mass.assemble(self._basis))
        self.stiffness = self._sorted(laplace.assemble(self._basis))

    def __len__(self) -> int:
        return len(self.nodes_mm)

    def mass_over(self, start_mm: float, end_mm: float) -> csr_array:
        """∫ u v between two vertices; at a single vertex, u v there."""
        if start_mm == end_mm:
            node = [int(np.abs(self.nodes_mm - start_mm).argmin())]
            return csr_array(([1.0], (node, node)), shape=self.mass.shape)
        middles_mm = self.nodes_mm[1::2]
        inside = np.flatnonzero((middles_mm > start_mm) & (middles_mm < end_mm))
        return self._sorted(mass.assemble(self._basis.with_elements(inside)))

    def probe(self, places_mm: Array) -> tuple[NDArray[np.intp], Array]:
        """For each place, the three nodes of its element and their weights."""
        element = np.searchsorted(self.vertices_mm[1:-1], places_mm)
        local = ((places_mm - self.vertices_mm[element]) / np.diff(self.vertices_mm)[element])[None]
        weights = [self._basis.elem.lbasis(local, shape)[0] for shape in (0, 2, 1)]
        return 2 * element[:, None] + np.arange(3), np.column_stack(weights)

    def _sorted(self, matrix: csr_array) -> csr_array:
        return csr_array(matrix[self._order][:, self._order])
