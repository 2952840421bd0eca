"""Small widgets that several of the Review view's pages use."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from labapp.gui.guard import guarded
from labapp.gui.widgets import Label, column, empty, holding
from labapp.gui.widgets.banner import breakable, remark
from labapp.gui.widgets.layouts import fill_scroll_area
from labapp.reports.sketch.elements import shortened

SIDE_WIDTH = 312
_MAX_LINES = 5.5  # the half shows that there is more


class Remarks(QScrollArea):
    """All of a page's warnings, in no more than a few lines of its height. Hidden while there are none."""

    def __init__(self) -> None:
        super().__init__()
        self._lines = column(gap=4)
        fill_scroll_area(self, self._lines)
        self.hide()

    def show_texts(self, texts: Iterable[str]) -> None:
        empty(self._lines)
        for text in texts:
            line = remark(text)
            self._lines.addWidget(line)
            line.show()  # or it would not count until the event loop has shown it
        self.setVisible(bool(self._lines.count()))
        self._fit()

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        wanted = self._lines.totalHeightForWidth(self.viewport().width()) + 2 * self.frameWidth()
        self.setFixedHeight(min(max(wanted, 0), round(_MAX_LINES * self.fontMetrics().lineSpacing())))


def facts(lines: Iterable[tuple[str, str]]) -> QWidget:
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setVerticalSpacing(4)
    grid.setHorizontalSpacing(12)
    grid.setColumnStretch(1, 1)
    for place, (caption, value) in enumerate(lines):
        for side, label in enumerate(
            (Label(shortened(caption, 190), "muted"), Label(breakable(value), wrap=True))
        ):
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(label, place, side)
    return holding(grid)
