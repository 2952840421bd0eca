"""A sample in which heat flows along one axis, with that axis running to the right."""

import numpy as np

from labapp.arrays import Array
from labapp.conduction.outline import CrossSection
from labapp.conduction.shapes import shape_of
from labapp.numerals import stated
from labapp.reports.sketch.elements import (
    LETTER_WIDTH,
    Area,
    Element,
    Projection,
    Sketch,
    Text,
    lines,
    shortened,
)
from labapp.reports.sketch.marks import action_of, face_mark, sensor_marks, width_mark
from labapp.setup import Setup


def section_sketch(setup: Setup, section: CrossSection, width: float, height: float) -> Sketch:
    sample, edges_mm = setup.sample, section.edges_mm
    span, tall = min(width - 90, 460), np.clip(height - 72, 20, 170)
    left, top = (width - span) / 2, (height - tall - 72) / 2 + 32
    bottom = top + tall
    view = section_view(section, left, span, top + tall / 2)
    edges = left + span * (edges_mm - edges_mm[0]) / np.ptp(edges_mm)

    elements: list[Element] = width_mark(left, left + span, top - 12, np.ptp(edges_mm), section.faces)
    for index, (material, start, end) in enumerate(zip(sample.materials, edges, edges[1:], strict=False)):
        ring = np.array([(start, top), (end, top), (end, bottom), (start, bottom)])
        elements.append(Area([ring], "guide", 0.32 if index % 2 else 0.16))
        elements.append(lines(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1), "surface"))
        if sample.layer and sample.layer[index].contact_conductance:
            dashes = [[(start, y), (start, y + 4)] for y in np.arange(top + 2, bottom - 4, 10)]
            elements.append(lines(dashes, "supplied", 3))
        captions = [material.name, f"{stated(np.diff(edges_mm)[index])} mm"][: len(sample.materials)]
        for row, caption in enumerate(captions if end - start > 5 * LETTER_WIDTH else ()):
            elements.append(Text((start + end) / 2, bottom + 11 + 15 * row, shortened(caption, end - start)))

    actions = {face: action_of(boundary) for boundary in setup.boundary for face in boundary.faces}
    for face, x, outward in zip(section.faces, edges[[0, -1]], (-1.0, 1.0), strict=True):
        edge, normal = np.array([[(x, top), (x, bottom)]]), np.array([(outward, 0.0)])
        is_heated = face == setup.heater.face
        if is_heated:
            elements += face_mark("heater", edge, normal)
        if face in actions and (setup.heater.exposed or not is_heated):
            elements += face_mark(actions[face], edge + 4 * is_heated * normal, normal)
    elements += sensor_marks(
        setup, _sensor_places(setup, view, tall), np.array([(left, top), (left + span, bottom)])
    )
    return Sketch(tuple(elements), (view,))


def section_view(section: CrossSection, left: float, span: float, middle: float) -> Projection:
    scale = span / np.ptp(section.edges_mm)
    matrix = np.outer([scale, 0], np.eye(3)[section.axis])
    return Projection(matrix, np.array([left - scale * section.edges_mm[0], middle]))


def _sensor_places(setup: Setup, view: Projection, tall: float) -> Array:
    """Each at a height of its own, so that sensors at one depth stay apart."""
    places = view.on_page(shape_of(setup).sensors_mm)
    count = len(places)
    places[:, 1] += (np.arange(count) - (count - 1) / 2) * min(20, tall / count)
    return places
