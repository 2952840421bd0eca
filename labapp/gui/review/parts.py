"""Small widgets that several of the Review view's pages use."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QScrollArea,
    QWidget,
)

from labapp.gui.guard import guarded
from labapp.gui.remedies import in_window_words
from labapp.gui.widgets import Label, column, empty, holding, row
from labapp.gui.widgets.layouts import fill_scroll_area
from labapp.gui.widgets.signs import Shape, Sign
from labapp.reports.sketch.elements import shortened

SIDE_WIDTH = 312
_MAX_LINES = 5.5  # the half shows that there is more


def _breakable(text: str) -> str:
    """Lets paths and instruments' identities wrap."""
    return re.sub(r"\S{24,}", lambda word: re.sub(r"(\w{16}|\W)", "\\1\u200b", word[0]), text)


def remark(text: str, shape: Shape = "warning") -> QWidget:
    label = Label(_breakable(in_window_words(text)), wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return holding(row(column(Sign(shape, 16), None), (label, 1), gap=7))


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
            (Label(shortened(caption, 190), "muted"), Label(_breakable(value), wrap=True))
        ):
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(label, place, side)
    return holding(grid)
