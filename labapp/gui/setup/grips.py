"""What can be taken hold of in the drawing, and where a drag puts it."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from labapp.arrays import Array
from labapp.reports.sketch import Dot, Sketch, Surface, View
from labapp.setup import Setup
from labapp.setup.document import SetupDocument
from labapp.setup.edits import with_sensor_at
from labapp.setup.sample import AXES

_REACH = 8.0  # pixels


@dataclass(frozen=True)
class SensorGrip:
    view: View
    index: int

    def dragged(
        self, document: SetupDocument, setup: Setup, bounds_mm: Array, pixels: Array
    ) -> SetupDocument:
        sensor = setup.sensor[self.index]
        place_mm = list(sensor.position_mm or (0.0, 0.0, sensor.depth_mm or 0.0))
        for axis, shift_mm, step_mm in _shifts(self.view, pixels):
            place_mm[axis] = _snapped(place_mm[axis] + shift_mm, step_mm, *bounds_mm[axis])
        return with_sensor_at(document, self.index, place_mm)

    def held_within(self, document: SetupDocument, surface: Surface) -> SetupDocument:
        """A mesh need not fill its bounds."""
        place_mm = surface.nearest_within(np.array(document.get("sensor", self.index, "position_mm"), float))
        return with_sensor_at(document, self.index, place_mm.round(3).tolist())


@dataclass(frozen=True)
class HeaterGrip:
    view: View
    ends: tuple[int | None, ...]  # along x, y and z, the edge that is held; all None moves the whole

    def dragged(
        self, document: SetupDocument, setup: Setup, bounds_mm: Array, pixels: Array
    ) -> SetupDocument:
        for axis, shift_mm, step_mm in _shifts(self.view, pixels):
            (low, high), size_mm, end = setup.patch_mm[axis], bounds_mm[axis, 1], self.ends[axis]
            if not self.resizes:
                start = _snapped(low + shift_mm, step_mm, 0, max(size_mm - (high - low), 0))
                low, high = start, min(round(start + high - low, 9), float(size_mm))
            elif end == 0:
                low = _snapped(low + shift_mm, step_mm, 0, max(high - step_mm, 0))
            elif end == 1:
                high = _snapped(high + shift_mm, step_mm, low + step_mm, size_mm)
            if (low, high) != setup.patch_mm[axis]:
                document = document.with_value(("heater", f"{AXES[axis]}_mm"), [low, high])
        return document

    @property
    def resizes(self) -> bool:
        return any(end is not None for end in self.ends)


Grip = SensorGrip | HeaterGrip


def grip_at(setup: Setup, drawing: Sketch, point: Array) -> Grip | None:
    dots = [shape for shape in drawing.shapes if isinstance(shape, Dot)]
    # Each view draws every sensor in turn. The last drawn is on top.
    held = list(zip(product(drawing.views, range(len(setup.sensor))), dots, strict=False))[::-1]
    distances = [np.hypot(dot.x - point[0], dot.y - point[1]) for _sensor, dot in held]
    if distances and min(distances) <= _REACH:
        return SensorGrip(*held[int(np.argmin(distances))][0])
    if (view := heater_view(setup, drawing)) is None:
        return None
    corners = view.on_page(np.transpose(setup.patch_mm))
    if (point < corners.min(axis=0) - _REACH).any() or (point > corners.max(axis=0) + _REACH).any():
        return None
    ends: list[int | None] = [None] * len(AXES)
    for direction, row in enumerate(view.matrix):
        gaps = np.abs(corners[:, direction] - point[direction])
        is_outside = gaps.max() > np.ptp(corners[:, direction])
        if is_outside or gaps.min() <= min(_REACH, np.ptp(corners[:, direction]) / 4):
            ends[int(np.abs(row).argmax())] = int(gaps.argmin())
    return HeaterGrip(view, tuple(ends))


def heater_view(setup: Setup, drawing: Sketch) -> View | None:
    """The one that shows a box's heater face on."""
    if not setup.sample.size_mm:
        return None
    return next(view for view in drawing.views if view.sight[AXES.index(setup.heater.face[0])])


def _shifts(view: View, pixels: Array) -> list[tuple[int, float, float]]:
    """Each axis that was dragged along, how far in mm, and a round step of one or two pixels."""
    shifts = []
    for row, distance in zip(view.matrix, pixels, strict=True):
        axis = int(np.abs(row).argmax())
        if row[axis] and abs(distance) >= 2:
            pixel_mm = 1 / abs(row[axis])
            decade_mm = 10.0 ** np.floor(np.log10(pixel_mm))
            step_mm = next(
                decade_mm * factor for factor in (1, 2, 5, 10, 20) if decade_mm * factor >= pixel_mm
            )
            shifts.append((axis, distance / row[axis], float(step_mm)))
    return shifts


def _snapped(value_mm: float, step_mm: float, low_mm: float, high_mm: float) -> float:
    return float(min(max(round(round(value_mm / step_mm) * step_mm, 9), low_mm), high_mm))
