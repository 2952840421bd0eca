"""The report's drawings: the sketch of the sample, and its temperature field."""

from gettext import gettext as _
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from labapp.numerals import fixed
from labapp.reports.field import Field
from labapp.reports.field_plot import draw_field
from labapp.reports.palette import ON_LIGHT
from labapp.reports.pdf import plain_label
from labapp.reports.report.sections import Sections
from labapp.reports.sketch import sketch
from labapp.reports.sketch.elements import DOT_RADIUS, TEXT_SIZE, Area, Dot, Lines
from labapp.setup import Setup

_POINTS_PER_UNIT = 0.62


def draw_sketch(figure: Figure, setup: Setup) -> None:
    width, height = 72 * figure.get_size_inches() / _POINTS_PER_UNIT
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for order, element in enumerate(sketch(setup, width, height).elements):
        look: dict[str, Any] = {"color": ON_LIGHT.colour(element.ink), "zorder": order}
        if isinstance(element, Area):
            outline = Path.make_compound_path(
                *(Path(np.vstack([r, r[:1]]), closed=True) for r in element.rings)
            )
            axes.add_patch(PathPatch(outline, alpha=element.opacity, linewidth=0, **look))
        elif isinstance(element, Lines):
            thickness = element.width * _POINTS_PER_UNIT
            axes.add_collection(
                LineCollection(list(element.segments), linewidths=thickness, alpha=element.opacity, **look)
            )
        elif isinstance(element, Dot):
            size = 2 * DOT_RADIUS * _POINTS_PER_UNIT
            axes.plot(
                element.x,
                element.y,
                "o",
                markersize=size,
                markeredgecolor="white",
                markeredgewidth=0.6,
                **look,
            )
        else:
            side = {"start": "left", "middle": "center", "end": "right"}[element.anchor]
            size = 0.92 * TEXT_SIZE * _POINTS_PER_UNIT
            axes.text(
                element.x, element.y, plain_label(element.text), ha=side, va="center", size=size, **look
            )


def add_field(sections: Sections, field: Field) -> None:
    time = fixed(field.hottest_s, 1)
    sections.begin(_("Temperature field"), 82)
    if field.is_1d:
        caption = _(
            "The model's temperature at {time} s, when the heated surface was hottest, and the readings."
        )
        sections.charts([field.profile(field.hottest_s)], 58, caption.format(time=time))
        return
    nodes_c, face = field.history.at(field.hottest_s), field.sensors_face()
    with sections.document.figure(58) as figure:
        pictures = field.in_the_round(*field.heater_corner()), field.side(face)
        draw_field(figure, pictures, nodes_c, field.colour_range_c(nodes_c))
    caption = _(
        "The model's temperature at {time} s, when the heated surface was hottest: from the heater's "
        "side, and on the face {face}. The heater is outlined in blue; dotted lines and hollow sensors "
        "are out of sight."
    )
    sections.caption(caption.format(time=time, face=face))
