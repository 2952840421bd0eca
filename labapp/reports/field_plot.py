"""Pictures of the temperature field, drawn with matplotlib."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from labapp.arrays import Array
from labapp.reports.field import Picture
from labapp.reports.palette import ON_LIGHT
from labapp.reports.pdf import plain_label
from labapp.reports.pdf.figures import LocalTicks

_HEATER_COLOUR = "#19c8f0"


def draw_field(
    figure: Figure, pictures: Sequence[Picture], nodes_c: Array, range_c: tuple[float, float]
) -> None:
    """Side by side, with one colour bar."""
    all_axes = figure.subplots(1, len(pictures), squeeze=False, gridspec_kw={"wspace": 0.08})[0]
    images = [
        _draw_picture(axes, each, nodes_c, range_c) for axes, each in zip(all_axes, pictures, strict=True)
    ]
    bar = figure.colorbar(images[0], ax=all_axes, aspect=26, shrink=0.9, format=LocalTicks(useOffset=False))
    bar.ax.set_title("°C", loc="center")


def _draw_picture(axes: Axes, picture: Picture, nodes_c: Array, range_c: tuple[float, float]) -> AxesImage:
    (left, bottom), (right, top) = picture.low_mm, picture.high_mm
    image = axes.imshow(
        picture.image_c(nodes_c), "inferno", origin="lower", extent=(left, right, bottom, top), clim=range_c
    )
    for lines_mm, colour, width, style in (
        (picture.edges_mm, ON_LIGHT.guide, 0.5, "-"),
        (picture.hidden_heater_mm, _HEATER_COLOUR, 0.7, ":"),
        (picture.heater_mm, _HEATER_COLOUR, 1.2, "-"),
    ):
        lines = LineCollection(
            list(lines_mm), colors=colour, linewidths=width, linestyles=style, clip_on=False
        )
        axes.add_collection(lines, autolim=False)
    for pin in picture.pins:
        colour, box = (
            ON_LIGHT.colour(pin.ink),
            {"boxstyle": "round,pad=0.15", "color": "white", "linewidth": 0},
        )
        halo = [withStroke(linewidth=2, foreground="#555555")]
        fill = colour if pin.in_sight else "none"
        axes.plot(
            *pin.place_mm,
            "o",
            mfc=fill,
            mec="white",
            mew=0.9,
            path_effects=halo,
            ms=5,
            clip_on=False,
            scalex=False,
            scaley=False,
        )
        place = tuple(pin.place_mm)
        axes.annotate(
            plain_label(pin.name[:14]),
            place,
            (6, -2),
            textcoords="offset points",
            color=colour,
            size=7,
            bbox=box,
        )
    across, up = picture.axis_names
    axes.grid(False)
    axes.set(xlabel=f"{across} (mm)", ylabel=f"{up} (mm)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(LocalTicks())
    axes.yaxis.set_visible(bool(up))
    if not across:
        axes.set_axis_off()
    return image
