"""The signs that all sketches share: what acts on a face, sensors, dimensions and the legend."""

from gettext import gettext as _
from typing import Literal

import numpy as np

from labapp.arrays import Array
from labapp.conduction.shapes import shape_of
from labapp.numerals import stated
from labapp.reports.sketch.elements import LETTER_WIDTH, Dot, Element, Text, lines, shortened
from labapp.setup import Setup
from labapp.setup.sample import Boundary

Action = Literal["heater", "held", "loses", "insulated"]
LEGEND_ROW = 17.0
_BRISTLE_PITCH = 7.0


def action_of(boundary: Boundary) -> Action:
    return (
        "held" if boundary.is_held else "loses" if boundary.convection or boundary.emissivity else "insulated"
    )


def face_mark(action: Action, segments: Array, outward: Array) -> list[Element]:
    """On a face seen from its edge: a bar for the heater or a held face, and bristles where heat is lost."""
    if action == "insulated" or not len(segments):
        return []
    if action != "loses":
        return [lines(segments + 2.5 * outward[:, None], "estimate" if action == "heater" else "supplied", 4)]
    spots = np.concatenate([
        np.linspace([*start, *normal], [*end, *normal], int(np.hypot(*(end - start))) + 2)
        for (start, end), normal in zip(segments, outward, strict=True)
    ])  # fmt: skip
    spots, bristles = spots[np.lexsort(spots[:, :2].round().T)], []
    while len(spots):
        root, normal = spots[0, :2], spots[0, 2:]
        bristles.append((root + 2 * normal, root + 7 * normal))
        spots = spots[np.hypot(*(spots[:, :2] - root).T) >= _BRISTLE_PITCH]
    return [lines(bristles, "surface", 1, 0.8)]


def sensor_marks(setup: Setup, places: Array, inside: Array | None) -> list[Element]:
    """Named if `inside` gives the sample's corners on the page. Names keep clear of one another."""
    elements: list[Element] = [Dot(x, y, index) for index, (x, y) in enumerate(places)]
    if inside is None:
        return elements
    (first_x, first_y), (last_x, last_y) = inside.min(axis=0), inside.max(axis=0)
    taken = [(x - 4, x + 4, y) for x, y in places]
    for index, (sensor, (x, y)) in enumerate(zip(setup.sensor, places, strict=True)):
        name = shortened(sensor.name, 90)
        length = LETTER_WIDTH * len(name) + 2
        sides = [(left, y + drop) for drop in (0, -12, 12) for left in (x + 7, x - 7 - length)]
        free = [
            (left, middle)
            for left, middle in sides
            if not any(
                left < to and start < left + length and abs(middle - at) < 11 for start, to, at in taken
            )
        ]
        within = [
            each
            for each in free
            if first_x < each[0] < last_x - length and first_y + 6 < each[1] < last_y - 6
        ]
        for left, middle in (within or free)[:1]:
            taken.append((left, left + length, middle))
            elements.append(Text(left, middle, name, index, "start"))
    return elements


def width_mark(left: float, right: float, y: float, length_mm: float, ends: tuple[str, ...]) -> list[Element]:
    ticks = [[(x, y - 3), (x, y + 3)] for x in (left, right)]
    return [
        lines([[(left, y), (right, y)], *ticks], "guide"),
        Text((left + right) / 2, y - 9, f"{stated(length_mm)} mm"),
        Text(left - 4, y, ends[0], "guide", "end"),
        Text(right + 4, y, ends[1], "guide", "start"),
    ]


def legend_entries(setup: Setup) -> list[tuple[Action, str]]:
    entries: list[tuple[Action, str]] = [("heater", _("Heater on {face}").format(face=setup.heater.face))]
    for boundary in setup.boundary:
        if action_of(boundary) == "insulated":
            continue
        source = boundary.source
        temperature = f"{stated(source)} °C" if isinstance(source, float) else source
        if boundary.is_held:
            text = _("{faces}: held at {temperature}")
        else:
            text = _("{faces}: heat lost to {temperature}")
        text = text.format(faces=" ".join(boundary.faces), temperature=temperature)
        entries.append((action_of(boundary), text))
    open_faces = {face for each in setup.boundary if action_of(each) != "insulated" for face in each.faces}
    if not any(setup.heater.ranges_mm):
        open_faces.add(setup.heater.face)
    if open_faces != set(shape_of(setup).faces):
        entries.append(("insulated", _("Other faces insulated")))
    return entries


def legend(setup: Setup, width: float, bottom: float) -> tuple[list[Element], float]:
    """Its elements, set like words at the foot of the page, and its height."""
    placed, x, row = [], 0.0, 0
    for action, whole in legend_entries(setup):
        text = shortened(whole, width - 24)
        length = 24 + LETTER_WIDTH * len(text)
        if x and x + length > width:
            x, row = 0.0, row + 1
        placed.append((action, text, x, row))
        x += length + 8
    height = LEGEND_ROW * (row + 1)
    elements: list[Element] = []
    for action, text, x, row in placed:
        y = bottom - height + LEGEND_ROW * (row + 0.5)
        edge = np.array([[(x + 2, y + 3), (x + 18, y + 3)]])
        elements += [lines(edge, "surface"), *face_mark(action, edge, np.array([(0.0, -1.0)]))]
        elements.append(Text(x + 24, y, text, anchor="start"))
    return elements, height
