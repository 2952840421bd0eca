"""The drawing of the sample, in which sensors and the heater can be dragged."""

from dataclasses import dataclass
from gettext import gettext as _
from itertools import product

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from labapp.arrays import Array
from labapp.gui.guard import guarded
from labapp.gui.setup.draft import Draft
from labapp.gui.setup.grips import Grip, HeaterGrip, grip_at, heater_view
from labapp.gui.setup.painting import paint_elements, pointer_at
from labapp.gui.theme import theme
from labapp.reports.sketch import sketch
from labapp.reports.sketch.elements import Sketch
from labapp.setup import Setup
from labapp.setup.document import SetupDocument


@dataclass(frozen=True, eq=False)
class _Drag:
    grip: Grip
    start: Array
    document: SetupDocument
    setup: Setup


class Canvas(QWidget):
    grabbed = Signal(str)  # the page whose fields the drag changes

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._drawing: Sketch | None = None
        self._drag: _Drag | None = None
        self.setAccessibleName(_("Drawing of the sample"))
        self.setMouseTracking(True)
        self.setMinimumSize(300, 170)
        draft.checked.connect(self._forget)
        theme.changed.connect(self._forget)

    @property
    def drawing(self) -> Sketch | None:
        if self._drawing is None and self._draft.drawn and (outline := self._draft.outline):
            self._drawing = sketch(self._draft.drawn, self.width(), self.height(), outline)
        return self._drawing

    def sizeHint(self) -> QSize:
        return QSize(560, 280)

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        self._forget()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        drawing, setup = self.drawing, self._draft.drawn
        with QPainter(self) as painter:
            if not (drawing and setup):
                text = _("It is drawn once it has a shape and a heated face.")
                if self._draft.mesh_reader.busy:
                    text = _("Reading the mesh…")
                painter.setPen(QColor(theme.colours.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
                return
            paint_elements(painter, drawing.elements)
            if view := heater_view(setup, self._draft.outline, drawing):
                painter.setPen(QColor(theme.colours.curves.estimate))
                painter.setBrush(QColor(theme.colours.card))
                for x, y in product(*view.on_page(np.transpose(setup.patch_mm)).T):
                    painter.drawRect(QRectF(x - 2.5, y - 2.5, 5, 5))

    @guarded
    def mousePressEvent(self, event: QMouseEvent) -> None:
        grip, draft = self._grip_under(event), self._draft
        if grip and draft.drawn and event.button() == Qt.MouseButton.LeftButton:
            self._drag = _Drag(grip, pointer_at(event), draft.document, draft.drawn)
            self.grabbed.emit("heater" if isinstance(grip, HeaterGrip) else "sensors")

    @guarded
    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        drag = self._drag
        if drag is None:
            self.setCursor(_cursor(self._grip_under(event)))
            return
        moved = drag.grip.dragged(drag.document, drag.setup, pointer_at(event) - drag.start)
        if not moved.has_values_of(self._draft.document):
            self._draft.drag(moved, drag)

    @guarded
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None

    def _grip_under(self, event: QMouseEvent) -> Grip | None:
        drawing, setup = self.drawing, self._draft.drawn
        return grip_at(setup, self._draft.outline, drawing, pointer_at(event)) if drawing and setup else None

    def _forget(self) -> None:
        self._drawing = None
        self.update()


def _cursor(grip: Grip | None) -> Qt.CursorShape:
    shape = Qt.CursorShape
    if not (isinstance(grip, HeaterGrip) and grip.resizes):
        return shape.OpenHandCursor if grip else shape.ArrowCursor
    right, down = grip.view.matrix @ [0 if end is None else 2 * end - 1 for end in grip.ends]
    if right and down:
        return shape.SizeFDiagCursor if right * down > 0 else shape.SizeBDiagCursor
    return shape.SizeHorCursor if right else shape.SizeVerCursor
