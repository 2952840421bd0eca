"""A box, whose mesh is cut along the heater's edges and is finest where gradients are steep."""

import math
from collections.abc import Iterator
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array, Span
from labapp.conduction.geometry import METRES_PER_MM, Face, Geometry, graded_points, with_sensors
from labapp.conduction.laws import diffusivity_m2_s
from labapp.conduction.outline import CUBOID_FACES, Cuboid, Surface
from labapp.conduction.shapes.base import CLEARANCE_MM, Shape, Sites
from labapp.errors import SetupError
from labapp.numerals import stated
from labapp.setup.section import Number
from labapp.setup.shapes import AXES, Key, Length, Range
from labapp.text import N_

POSITION = Key("position_mm", tuple[Number, Number, Number], tuple(AXES), AXES)
MAX_BRICKS = 6000

_MAX_AUTOMATIC_BRICKS = 800
_SITES_ALONG_LONGEST = 49
_SIDES = N_("Length, x"), N_("Width, y"), N_("Thickness, z")
_NO_PATCH = N_("Only a box has a patch; here the heater covers its whole face.")


class Box(Shape):
    title = N_("Box")
    explanation = N_("Heat spreads in 3D. Places are measured from the corner x-, y-, z-.")
    sample_keys = (Key("size_mm", tuple[Length, Length, Length], _SIDES, AXES),)
    heater_keys = tuple(Key(f"{axis}_mm", Range, axis, axis, refusal=_NO_PATCH) for axis in AXES)
    sensor_keys = (POSITION,)

    @property
    def bounds_mm(self) -> list[Span]:
        return [(0.0, side_mm) for side_mm in self.sample.size_mm]

    @property
    def faces(self) -> dict[str, Face]:
        return CUBOID_FACES

    def heater_area_m2(self) -> float:
        return math.prod(end - start for start, end in self.patch_mm if end > start) * METRES_PER_MM**2

    def outline(self) -> Cuboid:
        return Cuboid.between(self.bounds_mm)

    def heated_part(self, surface: Surface) -> Surface:
        return super().heated_part(Cuboid.between(self.patch_mm))

    def summary(self) -> str:
        return " × ".join(map(stated, self.sample.size_mm)) + " mm"

    description = summary

    def sites(self, geometry: Geometry) -> Iterator[Sites]:
        """A grid on each face."""
        size_mm = np.array(self.sample.size_mm)
        clearance_mm = np.minimum(CLEARANCE_MM, size_mm / 4)
        counts = np.maximum(np.rint(_SITES_ALONG_LONGEST * size_mm / size_mm.max()), 4).astype(int)
        for name, (normal, end) in self.faces.items():
            axes_mm = list(map(np.linspace, clearance_mm, size_mm - clearance_mm, counts))
            axes_mm[normal] = np.array([size_mm[normal] * end])
            points_mm = np.stack(np.meshgrid(*axes_mm, indexing="ij"), axis=-1).squeeze(normal)
            off_patch_mm = np.linalg.norm(points_mm - points_mm.clip(*np.array(self.patch_mm).T), axis=-1)
            is_clear = off_patch_mm > 0.99 * clearance_mm.min()
            yield Sites(name, points_mm, is_clear & (name not in self.setup.held_faces))

    def geometry(self, refinement: float) -> Geometry:
        from labapp.conduction.bricks import brick_geometry
        from labapp.conduction.line import Line

        fineness = 1.0  # under 1 where the automatic mesh would otherwise be slow to build
        while fineness > 0.3 and _brick_count(self._grid_mm(1.0, fineness)) > _MAX_AUTOMATIC_BRICKS:
            fineness *= 0.95
        vertices_mm = self._grid_mm(refinement, fineness)
        if (count := _brick_count(vertices_mm)) > MAX_BRICKS:
            message = _("sample.refinement: it gives {count} elements, and the limit is {most}.")
            raise SetupError(message.format(count=count, most=MAX_BRICKS))
        lines = dict(enumerate(map(Line, vertices_mm)))
        return brick_geometry(lines, self.patch_mm, self.faces, self.setup.heater.face)

    def _grid_mm(self, refinement: float, fineness: float) -> list[Array]:
        size_mm, patch_mm = np.array(self.sample.size_mm), np.array(self.patch_mm)
        sensors_mm = self.sensors_mm
        normal = self.faces[self.setup.heater.face].axis
        # Lengths are divided by √α along their axes, which makes an orthotropic box isotropic.
        roots = np.sqrt([diffusivity_m2_s(self.sample.materials[0], axis) for axis in range(3)])
        depth = size_mm[normal] / roots[normal]
        width = np.delete(np.ptp(patch_mm, axis=1) / roots, normal).min()
        nearest = np.linalg.norm((sensors_mm - sensors_mm.clip(*patch_mm.T)) / roots, axis=1).min()
        scale, widest_mm = min(depth, width), np.delete(size_mm, normal).max()
        held = [self.faces[name] for name in self.setup.held_faces]

        points_mm = []
        for axis, length_mm in enumerate(size_mm):
            edges_mm = [edge for edge in set(patch_mm[axis]) if 1e-9 < edge / length_mm < 1 - 1e-9]
            fine_at_mm = [length_mm * face.end for face in held if face.axis == axis]
            if axis == normal:
                fine_at_mm.append(patch_mm[axis, 0])
                finest = np.clip(nearest / 3, scale / 30, scale / 9)
                coarsest_mm, growth = length_mm / 2.5, 0.6
            else:
                fine_at_mm += edges_mm
                finest = max(np.clip(nearest / 3, scale / 8, scale / 3), width / 40)
                coarsest_mm, growth = widest_mm / 10, 0.4
            # The far field is coarsened most, since that costs least accuracy.
            spacing = np.array([finest * roots[axis], coarsest_mm / fineness**2, growth])
            spacing /= refinement * fineness
            breaks_mm = with_sensors([0.0, *edges_mm, length_mm], list(sensors_mm[:, axis]), 0.3 * spacing[0])
            points_mm.append(graded_points(breaks_mm, fine_at_mm, *spacing))
        return points_mm


def _brick_count(points_mm: list[Array]) -> int:
    return math.prod(len(axis) - 1 for axis in points_mm)
