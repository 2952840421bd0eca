"""A picture of the temperature field, and its colour scale."""

from gettext import gettext as _
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter

from labapp.arrays import Array
from labapp.gui.guard import guarded
from labapp.gui.plots.plot import Plot
from labapp.gui.theme import theme
from labapp.gui.widgets.text import role_font
from labapp.numerals import fixed
from labapp.reports.sketch.elements import shortened

if TYPE_CHECKING:
    from labapp.reports.field import Picture, Pin

HEATER_COLOUR = "#35e0ff"  # no temperature has this colour


class _TemperatureImage(Plot):
    """Its rows run from the bottom up, and NaN is left clear."""

    def __init__(self, name: str) -> None:
        super().__init__(x_label="")
        self.setAccessibleName(name)
        self.view.setMouseEnabled(False, False)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        colours = pg.colormap.get("inferno").getLookupTable(0.08, 0.97, 256)
        self.image = pg.ImageItem(axisOrder="row-major", lut=colours)
        self.addItem(self.image)


class ColourBar(_TemperatureImage):
    def __init__(self) -> None:
        super().__init__(_("Colour scale"))
        self.range_c = (0.0, 1.0)
        self.setFixedWidth(78)
        self.hideAxis("bottom")
        self.plotItem.layout.setContentsMargins(0, 8, 6, 8)
        self.image.setImage(np.linspace(0, 1, 256)[:, None])

    def show_range(self, range_c: tuple[float, float]) -> None:
        self.range_c = low_c, high_c = range_c
        self.image.setRect(0, low_c, 1, high_c - low_c)
        self.view.setRange(xRange=(0, 1), yRange=range_c, padding=0)


class FieldCanvas(_TemperatureImage):
    pointed = Signal(str)  # the temperature under the pointer, in words

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.picture: Picture | None = None
        self.image_c: Array = np.empty((0, 0))
        self.setMinimumSize(200, 140)
        self.view.setAspectLocked()
        self.scene().sigMouseMoved.connect(self._point)
        theme.changed.connect(self._draw_over)

    def show_picture(self, picture: "Picture | None") -> None:
        self.picture = picture
        self.image.clear()
        self._draw_over()

    def show_field(self, nodes_c: Array, range_c: tuple[float, float]) -> None:
        if picture := self.picture:
            self.image_c = picture.image_c(nodes_c)
            self.image.setImage(self.image_c, levels=range_c)
            self.image.setRect(*picture.low_mm, *(picture.high_mm - picture.low_mm))

    @guarded
    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def _point(self, place: QPointF) -> None:
        pixel, (rows, columns) = self.image.mapFromScene(place), self.image_c.shape
        is_inside = self.picture and 0 <= pixel.y() < rows and 0 <= pixel.x() < columns
        celsius = self.image_c[int(pixel.y()), int(pixel.x())] if is_inside else np.nan
        self.pointed.emit(f"{fixed(celsius, 2)} °C" if np.isfinite(celsius) else "")

    def _draw_over(self) -> None:
        """All that is the same at any time: scales, edges, the heater and the sensors."""
        picture = self.picture
        self.plotItem.clear()
        for side, name in zip(("bottom", "left"), picture.axis_names if picture else ("", ""), strict=True):
            self.setLabel(side, f"{name} (mm)", color=theme.colours.muted)
            self.showAxis(side, bool(name))
        if not picture:
            return
        self.addItem(self.image)
        for lines_mm, pen in (
            (picture.edges_mm, pg.mkPen(theme.colours.disabled)),
            (picture.hidden_heater_mm, pg.mkPen(HEATER_COLOUR, style=Qt.PenStyle.DotLine)),
            (picture.heater_mm, pg.mkPen(HEATER_COLOUR, width=2)),
        ):
            self.addItem(
                pg.PlotCurveItem(*lines_mm.reshape(-1, 2).T, connect="pairs", pen=pen, antialias=True)
            )
        for pin in picture.pins:
            self._draw_pin(
                pin, is_far_right=pin.place_mm[0] > 0.2 * picture.low_mm[0] + 0.8 * picture.high_mm[0]
            )
        self.view.setRange(QRectF(QPointF(*picture.low_mm), QPointF(*picture.high_mm)), padding=0.04)

    def _draw_pin(self, pin: "Pin", is_far_right: bool) -> None:
        ink = theme.colours.curves.colour(pin.ink)
        halo = pg.mkPen(0, 0, 0, 130, width=3.5)  # so that it shows on the hottest colours too
        for pen, brush in ((halo, None), (pg.mkPen("w", width=1.5), ink if pin.in_sight else None)):
            self.addItem(pg.ScatterPlotItem(pos=[pin.place_mm], size=9, pen=pen, brush=brush, antialias=True))
        anchor = 1.3 if is_far_right else -0.3, 0.5
        name = pg.TextItem(shortened(pin.name, 90), ink, anchor=anchor, fill=theme.colours.card)
        name.setFont(role_font("caption"))
        name.textItem.document().setDocumentMargin(2)
        name.setPos(*pin.place_mm)
        self.addItem(name, ignoreBounds=True)
