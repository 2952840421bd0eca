"""Small signs that tell states apart by shape as well as by colour."""

from typing import Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from labapp.gui.guard import guarded
from labapp.gui.theme import Level, theme

Shape = Level | Literal["idle", "heat", "mark"]

# Outlines and strokes on a square of 20 units.
_Line = list[tuple[float, float]]
_OUTLINES: dict[str, _Line] = {
    "mark": [(4, 1), (16, 1), (16, 19), (10, 14), (4, 19)],
    "warning": [(10, 2), (19, 17.5), (1, 17.5)],
    "alarm": [(6.3, 1), (13.7, 1), (19, 6.3), (19, 13.7), (13.7, 19), (6.3, 19), (1, 13.7), (1, 6.3)],
}
_STROKES: dict[str, list[_Line]] = {
    "info": [[(10, 5.6), (10, 5.7)], [(10, 9.4), (10, 14.4)]],
    "good": [[(5.8, 10.4), (8.8, 13.3), (14.2, 7.2)]],
    "warning": [[(10, 7.6), (10, 11.6)], [(10, 14.8), (10, 14.9)]],
    "alarm": [[(10, 5.4), (10, 11)], [(10, 14.6), (10, 14.7)]],
}


def _flame() -> QPainterPath:
    path = QPainterPath(QPointF(9.5, 0.5))
    path.cubicTo(11, 5, 17, 7.5, 17, 12.8)
    path.cubicTo(17, 17, 13.8, 19.5, 10, 19.5)
    path.cubicTo(6.2, 19.5, 3, 17, 3, 12.8)
    path.cubicTo(3, 10.5, 4, 8.5, 5.3, 7)
    path.cubicTo(5.6, 8.6, 6.3, 9.4, 7.2, 9.6)
    path.cubicTo(6.8, 6, 7.6, 3, 9.5, 0.5)
    return path


def paint_sign(painter: QPainter, area: QRectF, shape: Shape) -> None:
    colours = theme.colours
    special = {"idle": colours.muted, "mark": colours.accent, "heat": colours.curves.estimate}
    colour = QColor(special.get(shape) or getattr(colours, shape))
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(area.topLeft())
    painter.scale(area.width() / 20, area.height() / 20)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    if shape == "idle":
        painter.setPen(QPen(colour, 2.2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QPointF(10, 10), 7.2, 7.2)
    elif shape == "heat":
        painter.drawPath(_flame())
    elif shape in _OUTLINES:
        painter.drawPolygon([QPointF(*point) for point in _OUTLINES[shape]])
    else:
        painter.drawEllipse(QPointF(10, 10), 9, 9)
    painter.setPen(QPen(QColor(colours.card), 2.2, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    for stroke in _STROKES.get(shape, []):
        painter.drawPolyline([QPointF(*point) for point in stroke])
    painter.restore()


class Sign(QWidget):
    def __init__(self, shape: Shape = "idle", size: int = 18) -> None:
        super().__init__()
        self.shape = shape
        self.setFixedSize(size, size)

    def set_shape(self, shape: Shape) -> None:
        if shape != self.shape:
            self.shape = shape
            self.update()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_sign(painter, QRectF(self.rect()), self.shape)
