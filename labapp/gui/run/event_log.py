"""The run's events, and the operator's own marks."""

from collections.abc import Callable
from gettext import gettext as _
from typing import TYPE_CHECKING

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from labapp.gui.remedies import in_window_words
from labapp.gui.run.control import RunControl
from labapp.gui.theme import theme
from labapp.gui.widgets import Card, Label, button, disable_because, row
from labapp.gui.widgets.buttons import Index
from labapp.gui.widgets.numbers import format_run_time
from labapp.gui.widgets.signs import Shape, paint_sign

if TYPE_CHECKING:
    from labapp.files.session import Event

_MAX_SHOWN = 500  # the session file keeps them all
_TIME, _SHAPE = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_SHAPES: dict[str, Shape] = {
    "heater-on": "heat",
    "heater-off": "idle",
    "mark": "mark",
    **dict.fromkeys(("warning", "gap", "link", "clock"), "warning"),
    **dict.fromkeys(("trip", "alarm", "error"), "alarm"),
}


class _EventPainter(QStyledItemDelegate):
    """A sign, the time, and the text wrapped beside them."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = self._width()
        room = QRect(0, 0, width - self._indent(index), 10_000)
        text = self._view.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data())
        return QSize(width, text.height() + 6)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        area = option.rect.adjusted(0, 3, 0, 0)
        area.setWidth(self._width())
        top = area.top() + (self._view.fontMetrics().height() - 13) / 2
        paint_sign(painter, QRectF(area.left(), top, 13, 13), index.data(_SHAPE))
        painter.setPen(QColor(theme.colours.muted))
        painter.drawText(area.adjusted(19, 0, 0, 0), 0, index.data(_TIME))
        painter.setPen(QColor(theme.colours.text))
        painter.drawText(area.adjusted(self._indent(index), 0, 0, 0), Qt.TextFlag.TextWordWrap, index.data())

    def _width(self) -> int:
        """The same with and without the scroll bar, whose coming would otherwise wrap the lines anew."""
        return self._view.width() - self._view.verticalScrollBar().sizeHint().width()

    def _indent(self, index: Index) -> int:
        return 26 + self._view.fontMetrics().horizontalAdvance(index.data(_TIME).rjust(5, "0"))


class EventLog(Card):
    def __init__(self, control: RunControl, show_marks: Callable[[list[tuple[float, str]]], None]) -> None:
        super().__init__(_("Events"), gap=6)
        self._control, self._show_marks = control, show_marks
        self._seen = 0
        self.marks: list[tuple[float, str]] = []  # for the plots
        self.list = QListWidget()
        self.list.setAccessibleName(_("Events"))
        self.list.setItemDelegate(_EventPainter(self.list))
        self.list.setWordWrap(True)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setSizeAdjustPolicy(QListWidget.SizeAdjustPolicy.AdjustIgnored)
        self.list.setMinimumHeight(48)
        self._end = 0
        self.list.verticalScrollBar().rangeChanged.connect(self._keep_to_end)
        self.list.setSizePolicy(self.list.sizePolicy().Policy.Ignored, self.list.sizePolicy().Policy.Ignored)
        self._advice = Label(
            _("Press Start. The run is saved as it goes, with its events."), "muted", wrap=True
        )
        self._advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.mark_text = QLineEdit(placeholderText=_("What happened"))
        self.mark_text.setAccessibleName(_("Text of the mark"))
        self.mark_button = button(_("Mark"), self._mark, tooltip=_("Marks this moment in the run (Ctrl+M)."))
        self.mark_text.returnPressed.connect(self.mark_button.click)
        self.add((self._advice, 1), (self.list, 1), row((self.mark_text, 1), self.mark_button, gap=6))
        control.replaced.connect(self._clear)
        control.updated.connect(self._take_new)
        self._take_new()

    def _keep_to_end(self, start: int, end: int) -> None:
        """Unless the operator has scrolled back."""
        scroll = self.list.verticalScrollBar()
        if scroll.value() >= min(self._end, end) - 4:
            scroll.setValue(end)
        self._end = end

    def _mark(self) -> None:
        text = self.mark_text.text().strip()
        self.mark_text.clear()
        self._control.command(lambda run: run.mark(text))

    def _clear(self) -> None:
        self.list.clear()
        self._seen, self.marks = 0, []
        self._show_marks(self.marks)

    def _take_new(self) -> None:
        for each in (self.mark_text, self.mark_button):
            disable_because(each, "" if self._control.is_recording else _("No run is being recorded."))
        events = self._control.run.events(self._seen) if self._control.run else []
        self._seen += len(events)
        is_idle = not self._seen and not self._control.is_recording
        self._advice.setVisible(is_idle)
        self.list.setVisible(not is_idle)
        if events:
            self._add(events)

    def _add(self, events: "list[Event]") -> None:
        for event in events[-_MAX_SHOWN:]:
            item = QListWidgetItem(in_window_words(event.text))
            item.setData(_TIME, format_run_time(event.time_s))
            item.setData(_SHAPE, _SHAPES.get(event.kind, "info"))
            self.list.addItem(item)
        while self.list.count() > _MAX_SHOWN:
            self.list.takeItem(0)
        for event in events:
            if event.kind in ("mark", "trip"):
                self.marks.append((event.time_s, _("Trip") if event.kind == "trip" else event.text))
        self._show_marks(self.marks)
