"""Cards, large readouts, and what a view shows while it has nothing."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QWidget

from labapp.gui.theme import theme
from labapp.gui.widgets.layouts import GAP, Item, column, extend, row
from labapp.gui.widgets.text import ElidedLabel, Label
from labapp.numerals import NO_VALUE
from labapp.reports.palette import Ink


def swatch(ink: Ink, opacity: float = 1.0, *, tall: bool = False) -> QIcon:
    """A sample of a curve's colour in the present theme: a stroke, or a block for a band."""
    picture = QPixmap(56, 56)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setOpacity(opacity)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.colours.curves.colour(ink)))
        height = 36 if tall else 14
        painter.drawRoundedRect(0, 28 - height // 2, 52, height, 7, 7)
    return QIcon(picture)


class Card(QFrame):
    """A titled panel. Small controls go at the end of `header`."""

    def __init__(self, title: str = "", *items: Item, gap: int = GAP) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName(title)
        self.title = ElidedLabel(title, "heading")
        self.header = row((self.title, 1))
        self.body = column(*items, gap=gap)
        self.setLayout(column(self.header, (self.body, 1), margin=(12, 10, 12, 10)))
        self.title.setVisible(bool(title))

    def add(self, *items: Item) -> None:
        extend(self.body, *items)


class Readout(QFrame):
    """One figure, large enough to read from a step away."""

    def __init__(self, caption: str, unit: str = "", ink: Ink | None = None) -> None:
        super().__init__()
        self.setObjectName("card")
        self._ink = ink
        self._swatch = QLabel()
        self._caption = ElidedLabel(caption, "muted")
        self._figure = Label(NO_VALUE, "figure")
        self._figure.setEnabled(False)
        self._unit = ElidedLabel(unit, "muted")
        self._unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
        drop = self._figure.fontMetrics().descent() - self._unit.fontMetrics().descent()
        self._unit.setContentsMargins(0, 0, 0, drop)
        self._detail = ElidedLabel("", "caption")
        heading = row(self._swatch, (self._caption, 1), gap=6)
        value = row(self._figure, (self._unit, 1), gap=5)
        self.setLayout(column(heading, value, self._detail, gap=0, margin=(12, 8, 8, 8)))
        self.setAccessibleName(caption)
        self._restyle()
        theme.changed.connect(self._restyle)

    def text(self) -> str:
        return self._figure.text()

    def set_caption(self, caption: str, ink: Ink | None = None) -> None:
        self._caption.setText(caption)
        self.setAccessibleName(caption)
        if ink != self._ink:
            self._ink = ink
            self._restyle()

    def show_value(self, figure: str, detail: str = "", unit: str | None = None) -> None:
        self._figure.setText(figure)
        self._figure.setEnabled(figure != NO_VALUE)
        self._detail.setText(detail)
        if unit is not None:
            self._unit.setText(unit)

    def _restyle(self) -> None:
        self._swatch.setVisible(self._ink is not None)
        if self._ink is not None:
            self._swatch.setPixmap(swatch(self._ink).pixmap(14, 14))


class EmptyState(QWidget):
    """Says what to do next."""

    def __init__(self, title: str, advice: str, *buttons: QPushButton) -> None:
        super().__init__()
        self.title, self.advice = Label(title, "title", wrap=True), Label(advice, "muted", wrap=True)
        for label in (self.title, self.advice):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        middle = column(None, self.title, self.advice, row(None, *buttons, None), None, gap=12)
        self.setLayout(row(None, (middle, 3), None, margin=12))
