import numpy as np
import pytest

from labapp.reports.sketch import sketch
from labapp.reports.sketch.elements import Area, Dot, Lines, Text
from labapp.setup import load_setup, parse_setup, preset_names
from tests.gui.setup_helpers import write_mesh

MESH = """
sample = { shape = "mesh", file = "plate.msh", material = "copper" }
heater = { face = "bottom" }
sensor = [{ name = "A", position_mm = [5, 2, 4] }]
"""


def enclosed(area):
    return (
        abs(sum(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) for x, y in (ring.T for ring in area.rings)))
        / 2
    )


def first_area(drawing, ink):
    return next(each for each in drawing.elements if isinstance(each, Area) and each.ink == ink)


def test_the_plan_of_a_box_is_to_scale():
    drawing = sketch(load_setup("steel-plate"), 700, 300)
    body, heater = first_area(drawing, "guide"), first_area(drawing, "estimate")
    assert enclosed(heater) / enclosed(body) == pytest.approx(50 * 50 / (100 * 60))
    (left, top), (right, bottom) = body.rings[0].min(axis=0), body.rings[0].max(axis=0)
    dot = next(each for each in drawing.elements if isinstance(each, Dot))
    assert ((dot.x - left) / (right - left), (bottom - dot.y) / (bottom - top)) == pytest.approx(
        (25 / 100, 25 / 60)
    )
    assert {"100 mm", "60 mm", "9.5 mm", "T1"} <= {
        each.text for each in drawing.elements if isinstance(each, Text)
    }


def test_a_mesh_is_drawn_by_its_outline(tmp_path):
    write_mesh(tmp_path / "plate.msh")
    drawing = sketch(parse_setup(MESH, tmp_path), 700, 300)
    body = first_area(drawing, "guide")
    assert enclosed(body) == pytest.approx(0.75 * np.ptp(body.rings[0], axis=0).prod())  # an L


@pytest.mark.parametrize("size", [(700, 300), (320, 200)])
@pytest.mark.parametrize("name", preset_names())
def test_every_line_is_on_the_page(name, size):
    shapes = sketch(load_setup(name), *size).elements
    ends = np.concatenate([each.segments.reshape(-1, 2) for each in shapes if isinstance(each, Lines)])
    assert np.all((ends >= 0) & (ends <= size))
