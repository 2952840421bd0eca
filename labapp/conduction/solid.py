"""The geometry of a 3D sample, from a tetrahedral mesh with named faces."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from skfem import Basis, BilinearForm, ElementTetP1, ElementTetP2, FacetBasis, MeshTet1
from skfem.models.poisson import mass

from labapp.arrays import Array
from labapp.conduction.geometry import METRES_PER_MM, Geometry, Region

# Past this, quadratic elements take too long to factorise, and linear ones are accurate.
MOST_QUADRATIC_ELEMENTS = 15_000

# A quadratic tetrahedron's ten nodes, joined into eight straight ones.
_EIGHTHS = [
    [0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3],
    [4, 6, 7, 8], [4, 5, 6, 8], [6, 7, 8, 9], [6, 8, 5, 9],
]  # fmt: skip


@dataclass(frozen=True)
class NamedMesh:
    mesh: MeshTet1  # in metres
    faces: Mapping[str, NDArray[np.intp]]  # facets by name
    patch: NDArray[np.intp]  # the facets under the heater

    @property
    def patch_area_m2(self) -> float:
        first, second, third = self.mesh.p.T[self.mesh.facets[:, self.patch]]
        return float(np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2)


def solid_geometry(named: NamedMesh) -> Geometry:
    mesh = named.mesh
    is_quadratic = mesh.nelements <= MOST_QUADRATIC_ELEMENTS
    element = ElementTetP2() if is_quadratic else ElementTetP1()
    basis = Basis(mesh, element, intorder=2)  # exact for gradients; the mass needs more
    nodes_mm = basis.doflocs.T / METRES_PER_MM

    def surface_mass(facets: NDArray[np.intp]) -> csr_array:
        if not len(facets):
            return csr_array((basis.N, basis.N))
        matrix = csr_array(mass.assemble(FacetBasis(mesh, element, facets=facets, dofs=basis.dofs)))
        # Shape functions that vanish on the surface leave round-off, which would mark them as on it.
        matrix.data[np.abs(matrix.data) < 1e-12 * matrix.data.max()] = 0
        matrix.eliminate_zeros()
        return matrix

    @cache
    def face(name: str, with_patch: bool) -> csr_array:
        return surface_mass(named.faces[name] if with_patch else np.setdiff1d(named.faces[name], named.patch))

    patch = surface_mass(named.patch)
    watched = [
        _landmarks(nodes_mm, nodes) for nodes in (np.flatnonzero(patch.diagonal()), np.arange(basis.N))
    ]
    stiffness = tuple(
        csr_array(BilinearForm(lambda u, v, _, axis=axis: u.grad[axis] * v.grad[axis]).assemble(basis))
        for axis in range(3)
    )
    region = Region(_volume_mass(basis), stiffness, np.unique(watched))
    cells = basis.element_dofs.T[:, _EIGHTHS].reshape(-1, 4) if is_quadratic else basis.element_dofs.T
    return Geometry(nodes_mm, cells, mesh.nelements, (region,), patch, face, {}, lambda at: _probe(basis, at))


def _volume_mass(basis: Basis) -> csr_array:
    """Every straight tetrahedron has the reference one's mass matrix, times its volume."""
    reference = Basis(MeshTet1.init_refdom(), basis.elem, intorder=5)
    order = reference.element_dofs[:, 0]
    local = 6 * mass.assemble(reference).toarray()[np.ix_(order, order)]
    entries = local[:, :, None] * basis.dx.sum(axis=1)
    rows, columns = np.broadcast_arrays(basis.element_dofs[:, None], basis.element_dofs[None])
    return csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=(basis.N, basis.N))


def _landmarks(nodes_mm: Array, among: NDArray[np.intp]) -> NDArray[np.intp]:
    """The nodes nearest to the middle and to the corners of their bounding box."""
    points = nodes_mm[among]
    marks = np.array(
        [points.mean(axis=0), *product(*zip(points.min(axis=0), points.max(axis=0), strict=True))]
    )
    return among[np.linalg.norm(points - marks[:, None], axis=2).argmin(axis=1)]


def _probe(basis: Basis, points_mm: Array) -> tuple[csr_array, Array]:
    """Unlike scikit-fem's own, this takes points on the surface, or just off a faceted curve."""
    corners = basis.mesh.p.T[basis.mesh.t] / METRES_PER_MM
    to_local = np.linalg.inv((corners[1:] - corners[0]).transpose(1, 2, 0))
    rows = np.zeros((len(points_mm), len(basis.element_dofs)))
    nodes, outside_mm = np.zeros(rows.shape, dtype=int), np.zeros(len(points_mm))
    for index, point in enumerate(points_mm):
        local = np.einsum("eij,ej->ie", to_local, point - corners[0])
        shares = np.vstack([1 - local.sum(axis=0), local]).clip(min=0)
        shares /= shares.sum(axis=0)
        distance_mm = np.linalg.norm(np.einsum("ce,cex->ex", shares, corners) - point, axis=1)
        best = distance_mm.argmin()
        rows[index] = [basis.elem.lbasis(shares[1:, best], shape)[0] for shape in range(rows.shape[1])]
        nodes[index], outside_mm[index] = basis.element_dofs[:, best], distance_mm[best]
    places = (np.repeat(np.arange(len(rows)), rows.shape[1]), nodes.ravel())
    return csr_array((rows.ravel(), places), shape=(len(rows), basis.N)), outside_mm
