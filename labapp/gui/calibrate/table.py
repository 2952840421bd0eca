"""A table of text, whose rows can be chosen."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from labapp.gui.guard import guarded
from labapp.gui.widgets.text import plain_tooltip
from labapp.reports.text_table import TextTable

_SIDES = {"l": Qt.AlignmentFlag.AlignLeft, "r": Qt.AlignmentFlag.AlignRight}
_MIN_TEXT_WIDTH_PX = 75


class SelectableTable(QTreeWidget):
    chosen = Signal()

    def __init__(self, name: str, selectable: bool = True) -> None:
        super().__init__()
        self.shown = TextTable([], [], "")
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.header().setSectionsMovable(False)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(20)
        if not selectable:
            self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.itemSelectionChanged.connect(self.chosen)

    def sizeHint(self) -> QSize:
        return QSize(200, 100)

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def row(self) -> int | None:
        return next((self.indexOfTopLevelItem(item) for item in self.selectedItems()), None)

    def choose(self, row: int) -> None:
        if item := self.topLevelItem(row):
            self.setCurrentItem(item)

    def show_table(self, table: TextTable) -> None:
        """Rows are changed in place, so that the choice and the scrolling stay as they are."""
        if table == self.shown:
            return
        self.shown = table
        self.setHeaderLabels(table.header)
        while self.topLevelItemCount() > len(table.rows):
            self.takeTopLevelItem(len(table.rows))
        for index, texts in enumerate(table.rows):
            item = self.topLevelItem(index) or QTreeWidgetItem(self)
            for column, (text, side) in enumerate(zip(texts, table.align, strict=True)):
                item.setText(column, text)
                item.setToolTip(column, plain_tooltip(text) if side == "l" else "")
                for each in (item, self.headerItem()):
                    each.setTextAlignment(column, _SIDES[side] | Qt.AlignmentFlag.AlignVCenter)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """Spare room goes first to texts that are cut short, and then to all columns alike."""
        columns, room = range(len(self.shown.header)), self.viewport().width()
        heads = [self.header().sectionSizeHint(column) for column in columns]
        whole = [max(heads[column], self.sizeHintForColumn(column)) for column in columns]
        widths = [max(heads[column], min(whole[column], _MIN_TEXT_WIDTH_PX)) for column in columns]
        widths = [whole[n] if self.shown.align[n] == "r" else widths[n] for n in columns]
        for column in sorted(columns, key=lambda column: whole[column] - widths[column]):
            widths[column] = min(whole[column], widths[column] + max(room - sum(widths), 0))
        spare = max(room - sum(widths), 0)
        for column in columns:
            self.setColumnWidth(column, widths[column] + spare // len(widths))
