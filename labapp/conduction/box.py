"""The automatic mesh of a box: cut along the heater's edges, and finest where gradients are steepest."""

from gettext import gettext as _

import numpy as np
from numpy.typing import NDArray
from skfem import MeshTet1

from labapp.arrays import Array
from labapp.conduction.geometry import METRES_PER_MM, graded_points
from labapp.conduction.gmsh import MOST_ELEMENTS
from labapp.conduction.laws import diffusivity_m2_s
from labapp.conduction.solid import MOST_QUADRATIC_ELEMENTS, NamedMesh
from labapp.errors import SetupError
from labapp.setup import Setup
from labapp.setup.sample import AXES, BOX_FACES

_TETRAHEDRA_PER_CELL = 6
_MOST_AUTOMATIC_CELLS = 700


def box_mesh(setup: Setup, refinement: float) -> NamedMesh:
    assert setup.sample.size_mm
    points_mm = _grid(setup, refinement * _affordable_refinement(setup))
    count = _TETRAHEDRA_PER_CELL * _cell_count(points_mm)
    if count > MOST_ELEMENTS:
        message = _("sample.refinement: it gives {count} elements, and the limit is {most}.")
        raise SetupError(message.format(count=count, most=MOST_ELEMENTS))
    mesh = MeshTet1.init_tensor(*(axis * METRES_PER_MM for axis in points_mm))
    outer = mesh.boundary_facets()
    middles_mm = mesh.p[:, mesh.facets[:, outer]].mean(axis=1).T / METRES_PER_MM
    slack_mm = 1e-3 * min(np.diff(axis).min() for axis in points_mm)

    def within(ranges_mm: Array) -> NDArray[np.intp]:
        inside = (middles_mm > ranges_mm[:, 0] - slack_mm) & (middles_mm < ranges_mm[:, 1] + slack_mm)
        return outer[inside.all(axis=1)]

    faces = {}
    for name in BOX_FACES:
        ranges_mm, axis = np.outer(setup.sample.size_mm, [0.0, 1.0]), AXES.index(name[0])
        ranges_mm[axis] = ranges_mm[axis, int(name[1] == "+")]
        faces[name] = within(ranges_mm)
    return NamedMesh(mesh, faces, within(np.array(setup.patch_mm)))


def finer_refinement(setup: Setup) -> float:
    """A step finer than the setup's own mesh that does not fall back to linear elements."""
    finer = 1.3 * setup.sample.refinement
    if setup.sample.shape != "box":
        return finer
    count = _TETRAHEDRA_PER_CELL * _cell_count(_grid(setup, finer * _affordable_refinement(setup)))
    return finer if count <= MOST_QUADRATIC_ELEMENTS else setup.sample.refinement


def _cell_count(points_mm: list[Array]) -> int:
    return int(np.prod([len(axis) - 1 for axis in points_mm]))


def _affordable_refinement(setup: Setup) -> float:
    refinement = 1.0
    while refinement > 0.3 and _cell_count(_grid(setup, refinement)) > _MOST_AUTOMATIC_CELLS:
        refinement *= 0.93
    return refinement


def _grid(setup: Setup, refinement: float) -> list[Array]:
    assert setup.sample.size_mm and setup.sample.material
    size_mm, patch_mm = np.array(setup.sample.size_mm), np.array(setup.patch_mm)
    normal = AXES.index(setup.heater.face[0])
    # Lengths are compared as heat sees them: an orthotropic box is an isotropic one, stretched.
    stretch = np.sqrt([diffusivity_m2_s(setup.sample.material, axis) for axis in range(3)])
    depth = size_mm[normal] / stretch[normal]
    width = np.delete(np.ptp(patch_mm, axis=1) / stretch, normal).min()
    sensors_mm = np.array([sensor.position_mm for sensor in setup.sensor])
    nearest = np.linalg.norm((sensors_mm - sensors_mm.clip(*patch_mm.T)) / stretch, axis=1).min()
    scale = min(depth, width)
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
            finest, coarsest_mm, growth = np.clip(nearest / 3, scale / 8, scale / 3), length_mm / 5, 0.5
            finest = max(finest, width / 40)
        spacing = np.array([finest * stretch[axis], coarsest_mm, growth]) / refinement
        points_mm.append(graded_points([0.0, *sorted(edges_mm), length_mm], fine_at_mm, *spacing))
    return points_mm
