"""A picture of the temperature field, painted without OpenGL."""

from gettext import gettext as _
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from labapp.arrays import Array
from labapp.gui.guard import guarded
from labapp.gui.plots.axes import NumberAxis
from labapp.gui.theme import theme
from labapp.gui.widgets.text import role_font
from labapp.numerals import fixed

if TYPE_CHECKING:
    from labapp.reports.field import Picture

HEATER_COLOUR = "#35e0ff"  # no temperature has this colour
_CENTRE = Qt.AlignmentFlag.AlignCenter


def _coloured(shares: Array) -> QImage:
    """From 0 to 1, bottom row first. NaN is left clear."""
    table = pg.colormap.get("inferno").getLookupTable(0.08, 0.97, 256, alpha=True)
    colours = table[(255 * np.nan_to_num(shares[::-1]).clip(0, 1)).astype(np.uint8)]
    colours[np.isnan(shares[::-1])] = 0
    rows, columns = shares.shape
    return QImage(colours.data, columns, rows, 4 * columns, QImage.Format.Format_RGBA8888).copy()


def _ticks(low: float, high: float, length_px: float, side: str) -> list[tuple[float, str]]:
    axis = NumberAxis(side)
    if not (spacings := axis.tickSpacing(low, high, length_px)):
        return []
    step = spacings[0][0]
    values = (step * np.arange(np.ceil(low / step - 1e-9), high / step + 1e-9)).tolist()
    values = values if length_px > 40 * (len(values) > 2) else [values[0], values[-1]]
    return list(zip(values, axis.tickStrings(values, 1, step), strict=True))


def _text(painter: QPainter, x: float, y: float, text: str, align: Qt.AlignmentFlag = _CENTRE) -> None:
    """At a point, which is the text's middle, or its left or right end."""
    left = x - (
        0 if align & Qt.AlignmentFlag.AlignLeft else 400 if align & Qt.AlignmentFlag.AlignRight else 200
    )
    painter.drawText(QRectF(left, y - 10, 400, 20), align | Qt.AlignmentFlag.AlignVCenter, text)


class ColourBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.range_c = (0.0, 1.0)
        self._image = _coloured(np.linspace(0, 1, 256)[:, None])
        self.setFixedWidth(68)
        self.setAccessibleName(_("Colour scale"))

    def show_range(self, range_c: tuple[float, float]) -> None:
        self.range_c = range_c
        self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        bar, (low_c, high_c) = QRectF(6, 30, 14, self.height() - 42), self.range_c
        with QPainter(self) as painter:
            painter.drawImage(bar, self._image)
            painter.setFont(role_font("caption"))
            painter.setPen(QColor(theme.colours.muted))
            _text(painter, bar.center().x(), 12, "°C")
            for celsius, text in _ticks(low_c, high_c, bar.height() * 0.8, "left"):
                y = bar.bottom() - bar.height() * (celsius - low_c) / (high_c - low_c)
                painter.drawLine(QLineF(bar.right(), y, bar.right() + 3, y))
                _text(painter, bar.right() + 7, y, text, Qt.AlignmentFlag.AlignLeft)


class FieldCanvas(QWidget):
    pointed = Signal(str)  # the temperature under the pointer, in words

    def __init__(self, name: str) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self.image_c: Array = np.empty((0, 0))
        self._image = QImage()
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 140)
        theme.changed.connect(self.update)

    def show_field(self, picture: "Picture | None", nodes_c: Array, range_c: tuple[float, float]) -> None:
        self.picture = picture
        if picture:
            self.image_c = picture.image_c(nodes_c)
            self._image = _coloured((self.image_c - range_c[0]) / (range_c[1] - range_c[0]))
        self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        if not (picture := self.picture):
            return
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.setFont(role_font("caption"))
            painter.drawImage(self._area(picture), self._image)
            for lines_mm, pen in (
                (picture.edges_mm, QPen(QColor(theme.colours.disabled), 1)),
                (picture.hidden_heater_mm, QPen(QColor(HEATER_COLOUR), 1, Qt.PenStyle.DotLine)),
                (picture.heater_mm, QPen(QColor(HEATER_COLOUR), 2)),
            ):
                painter.setPen(pen)
                painter.drawLines([QLineF(*(self._at(picture, end) for end in ends)) for ends in lines_mm])
            self._paint_scales(painter, picture)
            self._paint_pins(painter, picture)

    @guarded
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        text = ""
        if self.picture and (area := self._area(self.picture)).contains(event.position()):
            shares = np.array([area.bottom() - event.position().y(), event.position().x() - area.left()])
            shape = np.array(self.image_c.shape)
            celsius = self.image_c[
                tuple((shares / [area.height(), area.width()] * shape).clip(0, shape - 1).astype(int))
            ]
            text = f"{fixed(celsius, 2)} °C" if np.isfinite(celsius) else ""
        self.pointed.emit(text)

    @guarded
    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def _area(self, picture: "Picture") -> QRectF:
        across, up = picture.axis_names
        room = QRectF(self.rect()).adjusted(46 if up else 14, 24, -16, -42 if across else -14)
        size_mm = picture.high_mm - picture.low_mm
        width, height = size_mm * min(room.width() / size_mm[0], room.height() / size_mm[1])
        return QRectF(room.center().x() - width / 2, room.center().y() - height / 2, width, height)

    def _at(self, picture: "Picture", place_mm: Array) -> QPointF:
        area, (across, up) = (
            self._area(picture),
            (place_mm - picture.low_mm) / (picture.high_mm - picture.low_mm),
        )
        return QPointF(area.left() + across * area.width(), area.bottom() - up * area.height())

    def _paint_scales(self, painter: QPainter, picture: "Picture") -> None:
        area, (across, up), low_mm, high_mm = (
            self._area(picture),
            picture.axis_names,
            picture.low_mm,
            picture.high_mm,
        )
        painter.setPen(QColor(theme.colours.muted))
        if across:
            for place_mm, text in _ticks(low_mm[0], high_mm[0], area.width(), "bottom"):
                _text(painter, self._at(picture, np.array([place_mm, 0])).x(), area.bottom() + 12, text)
            _text(painter, area.center().x(), area.bottom() + 30, f"{across} (mm)")
        if up:
            for place_mm, text in _ticks(low_mm[1], high_mm[1], area.height(), "left"):
                y = self._at(picture, np.array([0, place_mm])).y()
                _text(painter, area.left() - 7, y, text, Qt.AlignmentFlag.AlignRight)
            _text(painter, area.left() - 16, area.top() - 17, f"{up} (mm)")

    def _paint_pins(self, painter: QPainter, picture: "Picture") -> None:
        for pin in picture.pins:
            at, ink = self._at(picture, pin.place_mm), QColor(theme.colours.curves.colour(pin.ink))
            painter.setPen(QPen(QColor(0, 0, 0, 130), 3.5))  # so that it shows on the hottest colours too
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(at, 4.5, 4.5)
            painter.setPen(QPen(Qt.GlobalColor.white, 1.5))
            painter.setBrush(ink if pin.in_sight else Qt.BrushStyle.NoBrush)
            painter.drawEllipse(at, 4.5, 4.5)
            name = painter.fontMetrics().elidedText(pin.name, Qt.TextElideMode.ElideRight, 90)
            label = QRectF(at.x() + 8, at.y() - 8, painter.fontMetrics().horizontalAdvance(name) + 8, 16)
            if label.right() > self.width():
                label.moveRight(at.x() - 8)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.colours.card))
            painter.drawRoundedRect(label, 4, 4)
            painter.setPen(ink)
            painter.drawText(label, _CENTRE, name)
