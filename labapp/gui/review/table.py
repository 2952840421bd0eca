"""A table of text that is filled anew each time."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from labapp.gui.widgets.text import plain_tooltip

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Table(QTreeWidget):
    """Rows of text. With `max_rows` it is as tall as its rows, up to that many."""

    def __init__(self, name: str, stretched: int = 0, max_rows: int = 0) -> None:
        super().__init__()
        self._stretched, self._max_rows = stretched, max_rows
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
        if self._max_rows:
            rows_px = min(len(items), self._max_rows) * self._row_px
            self.setFixedHeight(self.header().sizeHint().height() + rows_px + 4)
        return items

    def items_in_order(self) -> list[QTreeWidgetItem]:
        return [item for item in map(self.topLevelItem, range(self.topLevelItemCount())) if item]

    def texts(self) -> list[list[str]]:
        return [[item.text(place) for place in range(self.columnCount())] for item in self.items_in_order()]
