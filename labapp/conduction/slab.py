"""The geometry of a slab: quadratic elements along z, per square metre of face."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from labapp.arrays import Array
from labapp.conduction.geometry import Geometry, Region, graded_points, with_sensors
from labapp.conduction.line import Line
from labapp.setup import Setup


def slab_geometry(setup: Setup, refinement: float) -> Geometry:
    lines, firsts, start_mm, size = [], [], 0.0, 0
    for layer in setup.sample.layers:
        ends_mm = [0.0, layer.thickness_mm]
        spacing = np.array([layer.thickness_mm / 400, layer.thickness_mm / 16, 0.4]) / refinement
        depths_mm = [(sensor.depth_mm or 0.0) - start_mm for sensor in setup.sensor]
        breaks_mm = with_sensors(ends_mm, depths_mm, spacing[0])
        lines.append(Line(start_mm + graded_points(breaks_mm, ends_mm, *spacing)))
        # Layers share a node, unless a contact parts them.
        firsts.append(size - (size > 0 and not layer.contact_conductance))
        start_mm, size = start_mm + layer.thickness_mm, firsts[-1] + len(lines[-1])

    def point_matrix(nodes: list[int], weights: list[float]) -> csr_array:
        row = csr_array((weights, ([0] * len(nodes), nodes)), shape=(1, size))
        return csr_array(row.T @ row)

    def face(name: str, with_patch: bool) -> csr_array:
        is_covered = name == setup.heater.face and not with_patch
        return point_matrix([0 if name == "z-" else size - 1], [0.0 if is_covered else 1.0])

    def probe(points_mm: Array) -> tuple[csr_array, Array]:
        rows = np.zeros((len(points_mm), size))
        for row, depth_mm in zip(rows, points_mm[:, 2], strict=True):
            # On an interface, a sensor is on the back of the layer before it.
            index = sum(depth_mm > line.vertices_mm[-1] + 1e-9 for line in lines[:-1])
            nodes, weights = lines[index].probe(np.array([depth_mm]))
            row[firsts[index] + nodes[0]] = weights[0]
        return csr_array(rows), np.zeros(len(rows))

    nodes_mm, regions, cells, contacts = np.zeros((size, 3)), [], [], {}
    for index, (line, first) in enumerate(zip(lines, firsts, strict=True)):
        nodes, own = first + np.arange(len(line)), eye_array(len(line), size, k=first, format="csr")
        nodes_mm[nodes, 2] = line.nodes_mm
        mass, stiffness = (own.T @ csr_array(matrix) @ own for matrix in (line.mass, line.stiffness))
        regions.append(Region(mass, (stiffness,), nodes[[0, -1]]))
        cells.append(np.column_stack([nodes[:-1], nodes[1:]]))
        if setup.sample.layers[index].contact_conductance:
            contacts[index] = point_matrix([first - 1, first], [1.0, -1.0])
    patch, count = face(setup.heater.face, True), sum(len(line) // 2 for line in lines)
    return Geometry(nodes_mm, np.vstack(cells), count, tuple(regions), patch, face, contacts, probe)
