"""A table of text."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QResizeEvent
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from labapp.gui.guard import guarded
from labapp.gui.widgets.text import plain_tooltip

_MIN_TEXT_WIDTH_PX = 75
_MAX_FIXED_WIDTH_PX = 260


class Table(QTreeWidget):
    """The `stretched` column follows the table's width; with None all do, and with -1 none does.

    With `max_rows` the table is as tall as its rows, up to that many.
    """

    def __init__(
        self, name: str, stretched: int | None = 0, max_rows: int = 0, *, selectable: bool = False
    ) -> None:
        super().__init__()
        self._stretched, self._max_rows, self._align = stretched, max_rows, ""
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setIconSize(QSize(14, 14))
        self._row_px = self.fontMetrics().height() + 7
        self.setStyleSheet(f"QTreeView::item {{ padding: 0 4px; height: {self._row_px}px; }}")
        self.header().setSectionsMovable(False)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(20)
        if not selectable:
            self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)

    def sizeHint(self) -> QSize:
        return QSize(200, 100)

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def chosen_row(self) -> int | None:
        return next((self.indexOfTopLevelItem(item) for item in self.selectedItems()), None)

    def choose(self, row: int) -> None:
        if item := self.topLevelItem(row):
            self.setCurrentItem(item)

    def show_rows(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], align: str = ""
    ) -> list[QTreeWidgetItem]:
        """Rows are changed in place, so that the choice and the scrolling stay as they are."""
        lines, self._align = [header, *rows], align.ljust(len(header))
        self.setColumnCount(len(header))
        while self.topLevelItemCount() >= len(lines):
            self.takeTopLevelItem(len(lines) - 1)
        self.addTopLevelItems([QTreeWidgetItem() for _new in lines[self.topLevelItemCount() + 1 :]])
        for item, texts in zip((self.headerItem(), *self.items_in_order()), lines, strict=True):
            item.setIcon(0, QIcon())
            for column, (text, side) in enumerate(
                zip_longest(texts[: len(header)], self._align, fillvalue="")
            ):
                item.setText(column, text if texts is header else " ".join(text.split()))
                item.setToolTip(column, "" if side == "r" else plain_tooltip(text))
                across = Qt.AlignmentFlag.AlignRight if side == "r" else Qt.AlignmentFlag.AlignLeft
                item.setTextAlignment(column, across | Qt.AlignmentFlag.AlignVCenter)
        self._fit_columns()
        if self._max_rows:
            rows_px = min(self.topLevelItemCount(), self._max_rows) * self._row_px
            self.setFixedHeight(self.header().sizeHint().height() + rows_px + 4)
        return self.items_in_order()

    def items_in_order(self) -> list[QTreeWidgetItem]:
        return [item for item in map(self.topLevelItem, range(self.topLevelItemCount())) if item]

    def texts(self) -> list[list[str]]:
        return [[item.text(place) for place in range(self.columnCount())] for item in self.items_in_order()]

    def _fit_columns(self) -> None:
        """Spare room goes first to texts that are cut short, and then to the stretched columns alike."""
        columns, room = range(len(self._align)), self.viewport().width()
        stretched = [column for column in columns if self._stretched in (None, column)]
        heads = [self.header().sectionSizeHint(column) for column in columns]
        whole = [max(heads[column], self.sizeHintForColumn(column)) for column in columns]
        widths = [min(width, _MAX_FIXED_WIDTH_PX) for width in whole]
        for column in stretched:
            if self._align[column] != "r":
                widths[column] = max(heads[column], min(whole[column], _MIN_TEXT_WIDTH_PX))
        for column in sorted(stretched, key=lambda column: whole[column] - widths[column]):
            widths[column] = min(whole[column], widths[column] + max(room - sum(widths), 0))
        spare = max(room - sum(widths), 0)
        for column in columns:
            self.setColumnWidth(
                column, widths[column] + (spare // len(stretched) if column in stretched else 0)
            )
