"""A sketch's elements, drawn by Qt in the theme's colours."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPen, QPolygonF

from labapp.arrays import Array
from labapp.gui.theme import theme
from labapp.reports.sketch.elements import DOT_RADIUS, TEXT_SIZE, Area, Dot, Element, Lines, Text

_ANCHORS = {"start": 0, "middle": 0.5, "end": 1}


def paint_elements(painter: QPainter, elements: Iterable[Element]) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    font = painter.font()
    font.setPixelSize(round(TEXT_SIZE))
    painter.setFont(font)
    metrics = painter.fontMetrics()
    for element in elements:
        colour = QColor(theme.colours.curves.colour(element.ink))
        match element:
            case Area():
                path = QPainterPath()
                path.setFillRule(Qt.FillRule.WindingFill)
                for ring in element.rings:
                    path.addPolygon(QPolygonF([QPointF(*point) for point in ring.tolist()]))
                colour.setAlphaF(element.opacity)
                painter.fillPath(path, colour)
            case Lines():
                colour.setAlphaF(element.opacity)
                painter.setPen(QPen(colour, element.width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap))
                painter.drawLines([QLineF(*ends) for ends in element.segments.reshape(-1, 4).tolist()])
            case Dot():
                painter.setPen(QPen(QColor(theme.colours.card), 1.2))
                painter.setBrush(colour)
                painter.drawEllipse(QPointF(element.x, element.y), DOT_RADIUS + 0.6, DOT_RADIUS + 0.6)
            case Text():
                shift = _ANCHORS[element.anchor] * metrics.horizontalAdvance(element.text)
                baseline = element.y + metrics.capHeight() / 2
                painter.setPen(colour)
                painter.drawText(QPointF(element.x - shift, baseline), element.text)


def pointer_at(event: QMouseEvent) -> Array:
    return np.array([event.position().x(), event.position().y()])
