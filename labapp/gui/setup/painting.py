"""A sketch's shapes, drawn by Qt in the theme's colours."""

from collections.abc import Iterable

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from labapp.gui.theme import theme
from labapp.reports.sketch import Area, Dot, Lines, Text
from labapp.reports.sketch.shapes import DOT_RADIUS, TEXT_SIZE, Shape


def paint_shapes(painter: QPainter, shapes: Iterable[Shape]) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    font = painter.font()
    font.setPixelSize(round(TEXT_SIZE))
    painter.setFont(font)
    metrics = painter.fontMetrics()
    for shape in shapes:
        colour = QColor(theme.colours.curves.colour(shape.ink))
        match shape:
            case Area():
                path = QPainterPath()
                path.setFillRule(Qt.FillRule.WindingFill)
                for ring in shape.rings:
                    path.addPolygon(QPolygonF([QPointF(*point) for point in ring.tolist()]))
                colour.setAlphaF(shape.opacity)
                painter.fillPath(path, colour)
            case Lines():
                colour.setAlphaF(shape.opacity)
                painter.setPen(QPen(colour, shape.width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap))
                painter.drawLines([QLineF(*ends) for ends in shape.segments.reshape(-1, 4).tolist()])
            case Dot():
                painter.setPen(QPen(QColor(theme.colours.card), 1.2))
                painter.setBrush(colour)
                painter.drawEllipse(QPointF(shape.x, shape.y), DOT_RADIUS + 0.6, DOT_RADIUS + 0.6)
            case Text():
                shift = {"start": 0, "middle": 0.5, "end": 1}[shape.anchor] * metrics.horizontalAdvance(
                    shape.text
                )
                painter.setPen(colour)
                painter.drawText(QPointF(shape.x - shift, shape.y + metrics.capHeight() / 2), shape.text)
