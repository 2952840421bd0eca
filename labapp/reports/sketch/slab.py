"""A slab in section, with z running to the right."""

import numpy as np

from labapp.arrays import Array
from labapp.numerals import stated
from labapp.reports.sketch.marks import action_of, face_mark, sensor_marks, width_mark
from labapp.reports.sketch.shapes import LETTER_WIDTH, Area, Shape, Sketch, Text, View, lines, shortened
from labapp.setup import Setup


def slab_sketch(setup: Setup, width: float, height: float) -> Sketch:
    layers = setup.sample.layers
    depths_mm = np.cumsum([0.0, *(layer.thickness_mm for layer in layers)])
    span, tall = min(width - 90, 460), np.clip(height - 72, 20, 170)
    left, top = (width - span) / 2, (height - tall - 72) / 2 + 32
    bottom = top + tall
    view = View(np.array([[0, 0, span / depths_mm[-1]], [0, 0, 0]]), np.array([left, top + tall / 2]))
    edges = left + span * depths_mm / depths_mm[-1]

    shapes: list[Shape] = width_mark(left, left + span, top - 12, depths_mm[-1], ("z-", "z+"))
    for index, (layer, start, end) in enumerate(zip(layers, edges, edges[1:], strict=False)):
        ring = np.array([(start, top), (end, top), (end, bottom), (start, bottom)])
        shapes.append(Area([ring], "guide", 0.32 if index % 2 else 0.16))
        shapes.append(lines(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1), "surface"))
        if layer.contact_conductance:
            dashes = [[(start, y), (start, y + 4)] for y in np.arange(top + 2, bottom - 4, 10)]
            shapes.append(lines(dashes, "supplied", 3))
        captions = [layer.material.name, f"{stated(layer.thickness_mm)} mm"][: min(len(layers), 2)]
        for row, caption in enumerate(captions if end - start > 5 * LETTER_WIDTH else ()):
            shapes.append(Text((start + end) / 2, bottom + 11 + 15 * row, shortened(caption, end - start)))

    actions = {face: action_of(boundary) for boundary in setup.boundary for face in boundary.faces}
    for face, x, outward in (("z-", edges[0], -1.0), ("z+", edges[-1], 1.0)):
        edge, normal = np.array([[(x, top), (x, bottom)]]), np.array([(outward, 0.0)])
        is_heated = face == setup.heater.face
        if is_heated:
            shapes += face_mark("heater", edge, normal)
        if face in actions and (setup.heater.exposed or not is_heated):
            shapes += face_mark(actions[face], edge + 4 * is_heated * normal, normal)
    shapes += sensor_marks(
        setup, _sensor_places(setup, view, tall), np.array([(left, top), (left + span, bottom)])
    )
    return Sketch(tuple(shapes), (view,))


def _sensor_places(setup: Setup, view: View, tall: float) -> Array:
    """Each at a height of its own, so that sensors at one depth stay apart."""
    places = view.on_page([(0, 0, sensor.depth_mm or 0.0) for sensor in setup.sensor])
    count = len(places)
    places[:, 1] += (np.arange(count) - (count - 1) / 2) * min(20, tall / count)
    return places
