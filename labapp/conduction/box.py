"""The geometry of a box: quadratic bricks, cut along the heater's edges and finest where gradients are steep.

A brick's matrices are Kronecker products of a line's. Unlike tetrahedra, long flat bricks give heat no
preferred direction.
"""

import math
from functools import cache
from gettext import gettext as _
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from labapp.arrays import Array
from labapp.conduction.geometry import Geometry, Region, graded_points, watched_nodes, with_sensors
from labapp.conduction.laws import diffusivity_m2_s
from labapp.conduction.line import Line
from labapp.errors import SetupError
from labapp.setup import Setup
from labapp.setup.sample import AXES

MAX_BRICKS = 6000

_MAX_AUTOMATIC_BRICKS = 800


def box_geometry(setup: Setup, refinement: float) -> Geometry:
    vertices_mm = _grid(setup, refinement, _thrift(setup))
    if (count := _brick_count(vertices_mm)) > MAX_BRICKS:
        message = _("sample.refinement: it gives {count} elements, and the limit is {most}.")
        raise SetupError(message.format(count=count, most=MAX_BRICKS))
    lines = [Line(each) for each in vertices_mm]
    shape = tuple(map(len, lines))
    nodes_mm = np.stack(np.meshgrid(*(line.nodes_mm for line in lines), indexing="ij"), axis=-1).reshape(
        -1, 3
    )
    on_patch = [line.mass_over(*ends_mm) for line, ends_mm in zip(lines, setup.patch_mm, strict=True)]
    patch = _product(on_patch)

    def along(axis: int, matrix: Array) -> csr_array:
        return _product([matrix if index == axis else line.mass for index, line in enumerate(lines)])

    @cache
    def face(name: str, with_patch: bool) -> csr_array:
        axis = AXES.index(name[0])
        level_mm = vertices_mm[axis][-1 if name[1] == "+" else 0]
        whole = along(axis, lines[axis].mass_over(level_mm, level_mm))
        if with_patch or name != setup.heater.face:
            return whole
        rest = whole - patch
        rest.data[np.abs(rest.data) < 1e-12 * whole.data.max()] = 0  # round-off under the patch
        return rest

    def probe(points_mm: Array) -> tuple[csr_array, Array]:
        (i, u), (j, v), (k, w) = (line.probe(places) for line, places in zip(lines, points_mm.T, strict=True))
        nodes = np.ravel_multi_index((i[:, :, None, None], j[:, None, :, None], k[:, None, None, :]), shape)
        places = (np.repeat(np.arange(len(points_mm)), 27), nodes.ravel())
        weights = np.einsum("pi,pj,pk->pijk", u, v, w).ravel()
        return csr_array((weights, places), shape=(len(points_mm), len(nodes_mm))), np.zeros(len(points_mm))

    stiffness = tuple(along(axis, line.stiffness) for axis, line in enumerate(lines))
    region = Region(along(0, lines[0].mass), stiffness, watched_nodes(nodes_mm, patch))
    return Geometry(nodes_mm, _tetrahedra(shape), count, (region,), patch, face, {}, probe)


def _product(matrices: list[Array]) -> csr_array:
    """Their Kronecker product. scipy's own takes most of a small model's building time."""
    rows, columns, values = np.zeros(1, dtype=np.int32), np.zeros(1, dtype=np.int32), np.ones(1)
    for matrix in matrices:
        row, column = np.array(np.nonzero(matrix), dtype=np.int32)
        rows, columns = (
            (rows[:, None] * len(matrix) + row).ravel(),
            (columns[:, None] * len(matrix) + column).ravel(),
        )
        values = np.outer(values, matrix[row, column]).ravel()
    return csr_array((values, (rows, columns)), shape=(math.prod(map(len, matrices)),) * 2)


def _tetrahedra(shape: tuple[int, ...]) -> NDArray[np.intp]:
    """Six to each cell of the node grid: one for each order of stepping across it."""
    corners = np.arange(np.prod(shape)).reshape(shape)[:-1, :-1, :-1].ravel()
    paths = np.cumsum([(0, *order) for order in permutations((shape[1] * shape[2], shape[2], 1))], axis=1)
    return (corners[:, None, None] + paths).reshape(-1, 4)


def _brick_count(points_mm: list[Array]) -> int:
    return int(np.prod([len(axis) - 1 for axis in points_mm]))


def _thrift(setup: Setup) -> float:
    """Under 1 where the automatic mesh would otherwise be slow to build."""
    thrift = 1.0
    while thrift > 0.3 and _brick_count(_grid(setup, 1.0, thrift)) > _MAX_AUTOMATIC_BRICKS:
        thrift *= 0.95
    return thrift


def _grid(setup: Setup, refinement: float, thrift: float) -> list[Array]:
    assert setup.sample.size_mm and setup.sample.material
    size_mm, patch_mm = np.array(setup.sample.size_mm), np.array(setup.patch_mm)
    normal = AXES.index(setup.heater.face[0])
    # Lengths are compared as heat sees them: an orthotropic box is an isotropic one, stretched.
    horizon = np.sqrt([diffusivity_m2_s(setup.sample.material, axis) for axis in range(3)])
    depth = size_mm[normal] / horizon[normal]
    width = np.delete(np.ptp(patch_mm, axis=1) / horizon, normal).min()
    sensors_mm = np.array([sensor.position_mm for sensor in setup.sensor])
    nearest = np.linalg.norm((sensors_mm - sensors_mm.clip(*patch_mm.T)) / horizon, axis=1).min()
    scale, widest_mm = min(depth, width), np.delete(size_mm, normal).max()
    held = [face for boundary in setup.boundary if boundary.is_held for face in boundary.faces]

    points_mm = []
    for axis, length_mm in enumerate(size_mm):
        edges_mm = [edge for edge in set(patch_mm[axis]) if 1e-9 < edge / length_mm < 1 - 1e-9]
        fine_at_mm = [length_mm * (face[1] == "+") for face in held if face[0] == AXES[axis]]
        if axis == normal:
            fine_at_mm.append(patch_mm[axis, 0])
            finest, coarsest_mm, growth = np.clip(nearest / 3, scale / 30, scale / 9), length_mm / 2.5, 0.6
        else:
            fine_at_mm += edges_mm
            finest, coarsest_mm, growth = np.clip(nearest / 3, scale / 8, scale / 3), widest_mm / 10, 0.4
            finest = max(finest, width / 40)
        # Thrift falls first on the far field, where it costs least accuracy.
        spacing = np.array([finest * horizon[axis], coarsest_mm / thrift**2, growth]) / (refinement * thrift)
        breaks_mm = with_sensors([0.0, *edges_mm, length_mm], sensors_mm[:, axis].tolist(), 0.3 * spacing[0])
        points_mm.append(graded_points(breaks_mm, fine_at_mm, *spacing))
    return points_mm
