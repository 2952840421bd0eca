"""Small widgets that several of the Review view's pages use."""

import re
from collections.abc import Iterable, Sequence
from gettext import gettext as _

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QGridLayout,
    QHeaderView,
    QLayout,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from labapp.gui.jobs import JobBar, JobRunner
from labapp.gui.review.state import Review
from labapp.gui.widgets import ElidedLabel, EmptyState, Label, column, row
from labapp.gui.widgets.signs import Shape, Sign
from labapp.gui.widgets.text import plain_tooltip
from labapp.numerals import NO_VALUE
from labapp.records.sketch.shapes import shortened

SIDE_WIDTH = 312
_PATIENCE_MS = 250
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def fill(box: QComboBox, choices: Iterable[tuple[object, str]], chosen: object) -> None:
    """Values and their captions. The list is as wide as they need, however narrow the box."""
    box.clear()
    for value, caption in choices:
        box.addItem(caption, value)
    box.setCurrentIndex(max(box.findData(chosen), 0))
    box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 24, 560))


def _breakable(text: str) -> str:
    """Lets paths and instruments' identities wrap."""
    return re.sub(r"\S{24,}", lambda word: re.sub(r"(\w{16}|\W)", "\\1\u200b", word[0]), text)


def remark(text: str, shape: Shape = "warning") -> QWidget:
    label = Label(_breakable(text), wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return holding(row(column(Sign(shape, 16), None), (label, 1), gap=7))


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


class PatientJobBar(JobBar):
    """Stays hidden through short jobs, so that nothing flickers while a slider moves."""

    def __init__(self, runner: JobRunner, in_place_of: QWidget | None = None) -> None:
        super().__init__(runner)
        self._replaced = in_place_of
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._appear)

    def _show_busy(self, busy: bool) -> None:
        if busy and self.isHidden():
            self._patience.start()
        else:
            self._patience.stop()
            self._appear()

    def _appear(self) -> None:
        if self._replaced:
            self._replaced.setVisible(not self._runner.busy)
        super()._show_busy(self._runner.busy)


class Figure(QFrame):
    """A number with its unit, under its caption."""

    def __init__(self, caption: str) -> None:
        super().__init__()
        self.caption, self._value = ElidedLabel(caption, "caption"), Label(NO_VALUE, "title")
        self._unit = ElidedLabel("", "caption")
        self._unit.setContentsMargins(0, 3, 0, 0)
        self.setAccessibleName(caption)
        self.setLayout(column(self.caption, row(self._value, (self._unit, 1), gap=4), gap=0))

    def text(self) -> str:
        return self._value.text()

    def show_value(self, value: str, unit: str = "") -> None:
        self._value.setText(value)
        self._value.setEnabled(value != NO_VALUE)
        self._unit.setText("" if value == NO_VALUE else unit)


class Table(QTreeWidget):
    """Rows of text. With `most_rows` it is as tall as its rows, up to that many."""

    def __init__(self, name: str, stretched: int = 0, most_rows: int = 0) -> None:
        super().__init__()
        self._stretched, self._most_rows = stretched, most_rows
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setIconSize(QSize(14, 14))
        self._row_px = self.fontMetrics().height() + 8
        self.setStyleSheet(f"QTreeView::item {{ padding: 0 4px; height: {self._row_px}px; }}")
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.header().setStretchLastSection(False)
        self.header().setSectionsMovable(False)

    def show_rows(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], align: str = ""
    ) -> list[QTreeWidgetItem]:
        self.clear()
        self.setColumnCount(len(header))
        self.setHeaderLabels(list(header))
        items = [QTreeWidgetItem([" ".join(text.split()) for text in texts]) for texts in rows]
        for item in (self.headerItem(), *items):
            for place, side in enumerate(align.ljust(len(header))):
                item.setTextAlignment(place, _RIGHT if side == "r" else Qt.AlignmentFlag.AlignVCenter)
                if len(item.text(place)) > 30:
                    item.setToolTip(place, plain_tooltip(item.text(place)))
        self.addTopLevelItems(items)
        for place in range(len(header)):
            self.header().setSectionResizeMode(place, QHeaderView.ResizeMode.Interactive)
            self.resizeColumnToContents(place)
            self.setColumnWidth(place, min(self.columnWidth(place) + 4, 260))
        if 0 <= self._stretched < len(header):
            self.header().setSectionResizeMode(self._stretched, QHeaderView.ResizeMode.Stretch)
        if self._most_rows:
            rows_px = min(len(items), self._most_rows) * self._row_px
            self.setFixedHeight(self.header().sizeHint().height() + rows_px + 4)
        return items

    def items_in_order(self) -> list[QTreeWidgetItem]:
        return [item for item in map(self.topLevelItem, range(self.topLevelItemCount())) if item]

    def texts(self) -> list[list[str]]:
        return [[item.text(place) for place in range(self.columnCount())] for item in self.items_in_order()]


class Gate:
    """Fills a page with its content if there is an estimate, and otherwise says why there is none."""

    def __init__(self, page: QWidget, content: QLayout) -> None:
        self._content, self._instead = holding(content), EmptyState("", "")
        page.setLayout(column(self._content, self._instead))
        self._content.hide()

    def admit(self, review: Review, *, setup_is_enough: bool = False) -> bool:
        if not review.run.data.setup:
            title, advice = _("This file has no setup yet"), _("Choose one on the Plots page.")
        elif review.finding or setup_is_enough:
            title = advice = ""
        elif review.problem:
            title, advice = _("There is no estimate"), review.problem
        else:
            title, advice = _("Estimating…"), _("This page fills in when the estimate is ready.")
        self._instead.title.setText(title)
        self._instead.advice.setText(advice)
        self._instead.setVisible(bool(title))
        self._content.setVisible(not title)
        return not title
