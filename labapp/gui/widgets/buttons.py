"""Buttons, and choices among a few."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QWheelEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFrame,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from labapp.gui.guard import guarded
from labapp.gui.theme import theme
from labapp.gui.widgets.layouts import row
from labapp.gui.widgets.text import set_tooltip

Index = QModelIndex | QPersistentModelIndex
ButtonRole = Literal["plain", "primary", "quiet", "stop", "place", "segment", "legend"]
_MAX_LIST_WIDTH_PX = 560


def button(
    text: str, clicked: Callable[[], object] | None = None, role: ButtonRole = "plain", tooltip: str = ""
) -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setProperty("role", role)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that a stray space bar repeats no click
    made.setAutoDefault(False)
    set_tooltip(made, tooltip)
    if clicked:
        made.clicked.connect(lambda: clicked())
    return made


class _ChoicePainter(QStyledItemDelegate):
    """Qt's own painter of drop-down lists ignores the style sheet, and this one's base draws no separator."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, 7) if self._separates(index) else super().sizeHint(option, index)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if self._separates(index):
            painter.fillRect(option.rect.adjusted(4, 3, -4, -3), QColor(theme.colours.line))
        else:
            super().paint(painter, option, index)

    @staticmethod
    def _separates(index: Index) -> bool:
        return bool(index.data(Qt.ItemDataRole.AccessibleDescriptionRole) == "separator")


class _ChoiceBox(QComboBox):
    @guarded
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a page past it must not change a choice

    def showPopup(self) -> None:
        """The list is as wide as its captions need, however narrow the box."""
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, _MAX_LIST_WIDTH_PX))
        super().showPopup()


def choice_box(choices: Mapping[Any, str] | None = None) -> QComboBox:
    """A drop-down list of values and their captions, which long captions cannot widen."""
    box = _ChoiceBox()
    box.setItemDelegate(_ChoicePainter(box))
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(4)
    box.setMaxVisibleItems(20)
    for value, caption in (choices or {}).items():
        box.addItem(caption, value)
    return box


def fill(box: QComboBox, choices: Iterable[tuple[object, str]], chosen: object) -> None:
    """List other values and their captions. The first stands in for a `chosen` that is not among them."""
    box.clear()
    for value, caption in choices:
        box.addItem(caption, value)
    box.setCurrentIndex(max(box.findData(chosen), 0))


class ButtonChoice(QButtonGroup):
    """Buttons of which one is chosen. Tab stops at that one, where Qt would stop at the first."""

    def __init__(self, parent: QWidget, buttons: Iterable[QPushButton]) -> None:
        super().__init__(parent)
        for number, each in enumerate(buttons):
            each.setCheckable(True)
            self.addButton(each, number)
        self.idToggled.connect(self._move_tab_stop)
        self.button(0).setChecked(True)

    def _move_tab_stop(self) -> None:
        for each in self.buttons():
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus if each.isChecked() else Qt.FocusPolicy.NoFocus)


class Segments(QFrame):
    """A choice whose few options are all in sight. `chosen` is emitted only for the user's clicks."""

    chosen = Signal(object)

    def __init__(self, choices: Mapping[Any, str], name: str) -> None:
        super().__init__()
        self.setObjectName("segments")
        self.setAccessibleName(name)
        self.buttons = {value: button(caption, role="segment") for value, caption in choices.items()}
        self._group = ButtonChoice(self, self.buttons.values())
        self._group.idClicked.connect(self._announce)
        self.setLayout(row(*self.buttons.values(), gap=0, margin=2))

    def value(self) -> Any:
        return list(self.buttons)[self._group.checkedId()]

    def set_value(self, value: Any) -> None:
        self.buttons[value].setChecked(True)

    def _announce(self) -> None:
        self.chosen.emit(self.value())
