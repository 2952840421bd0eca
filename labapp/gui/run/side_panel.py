"""The column of controls beside the plots."""

from PySide6.QtCore import QEvent, QSize
from PySide6.QtWidgets import QLayout, QScrollArea, QSizePolicy

from labapp.gui.widgets.layouts import fill_scroll_area

_USUAL_WIDTH_DIGITS = 37


class SidePanel(QScrollArea):
    """Scrolls when the window is short, and widens rather than cut a long caption."""

    def __init__(self, content: QLayout) -> None:
        super().__init__()
        self._content = content
        fill_scroll_area(self, content)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)

    def sizeHint(self) -> QSize:
        needed = self._content.minimumSize().width() + self.verticalScrollBar().sizeHint().width()
        return QSize(max(needed, self.fontMetrics().horizontalAdvance("0" * _USUAL_WIDTH_DIGITS)), 0)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().event(event)
