"""The geometry of a slab: quadratic line elements along z, per square metre of face."""

import numpy as np
from scipy.sparse import csr_array
from skfem import Basis, ElementLineP2, MeshLine1
from skfem.models.poisson import laplace, mass

from labapp.arrays import Array
from labapp.conduction.geometry import METRES_PER_MM, Geometry, Region, graded_points
from labapp.setup import Setup


def slab_geometry(setup: Setup, refinement: float) -> Geometry:
    vertices_mm, layer_vertices = _vertices(setup, refinement)
    ends = np.hstack([np.array([each[:-1], each[1:]]) for each in layer_vertices])
    basis = Basis(MeshLine1(vertices_mm[None] * METRES_PER_MM, ends), ElementLineP2())
    first, last, middle = basis.element_dofs

    def point_matrix(nodes: list[int], weights: list[float]) -> csr_array:
        row = csr_array((weights, ([0] * len(nodes), nodes)), shape=(1, basis.N))
        return csr_array(row.T @ row)

    def face(name: str, with_patch: bool) -> csr_array:
        is_covered = name == setup.heater.face and not with_patch
        return point_matrix([0 if name == "z-" else len(vertices_mm) - 1], [0.0 if is_covered else 1.0])

    def probe(points_mm: Array) -> tuple[csr_array, Array]:
        depth_mm = points_mm[:, 2]
        element = np.searchsorted(vertices_mm[last], depth_mm - 1e-9).clip(max=len(last) - 1)
        start_mm, end_mm = vertices_mm[first[element]], vertices_mm[last[element]]
        local = ((depth_mm - start_mm) / (end_mm - start_mm))[None]
        weights = np.concatenate([basis.elem.lbasis(local, shape)[0] for shape in range(3)])
        places = (np.tile(np.arange(len(element)), 3), basis.element_dofs[:, element].ravel())
        return csr_array((weights, places), shape=(len(element), basis.N)), np.zeros(len(element))

    regions, contacts = [], {}
    for index, vertices in enumerate(layer_vertices):
        layer = basis.with_elements(np.flatnonzero(np.isin(first, vertices[:-1])))
        matrices = csr_array(mass.assemble(layer)), (csr_array(laplace.assemble(layer)),)
        regions.append(Region(*matrices, watched_nodes=np.array([vertices[0], vertices[-1]])))
        if setup.sample.layers[index].contact_conductance:
            contacts[index] = point_matrix([vertices[0] - 1, vertices[0]], [1.0, -1.0])
    nodes_mm = np.zeros((basis.N, 3))
    nodes_mm[:, 2] = basis.doflocs[0] / METRES_PER_MM
    cells = np.column_stack([first, middle, middle, last]).reshape(-1, 2)
    return Geometry(
        nodes_mm, cells, len(first), tuple(regions), face(setup.heater.face, True), face, contacts, probe
    )


def _vertices(setup: Setup, refinement: float) -> tuple[Array, list[list[int]]]:
    """Depths of all vertices, and each layer's. Layers share a vertex unless a contact parts them."""
    depths_mm: list[float] = []
    layer_vertices = []
    for layer in setup.sample.layers:
        size_mm, start_mm = layer.thickness_mm, depths_mm[-1] if depths_mm else 0.0
        spacing = np.array([size_mm / 600, size_mm / 10, 0.55]) / refinement
        points_mm = start_mm + graded_points([0.0, size_mm], [0.0, size_mm], *spacing)
        is_joined = bool(depths_mm) and not layer.contact_conductance
        depths_mm += points_mm[int(is_joined) :].tolist()
        layer_vertices.append(list(range(len(depths_mm) - len(points_mm), len(depths_mm))))
    return np.array(depths_mm), layer_vertices
