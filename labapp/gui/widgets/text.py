"""Labels and tooltips that show users' text as it is, never as markup."""

import html
from typing import Literal

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from labapp.gui.guard import guarded

TextRole = Literal["body", "muted", "caption", "tag", "problem", "heading", "title", "figure"]

_SCALES = {"caption": 0.92, "tag": 0.88, "title": 1.25, "figure": 2.5}


def role_font(role: TextRole) -> QFont:
    """Sizes are relative, so that they follow the system's text size."""
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * _SCALES.get(role, 1.0))
    if role in ("heading", "title"):
        font.setWeight(QFont.Weight.DemiBold)
    if role == "figure":
        font.setFeature(QFont.Tag("tnum"), 1)  # digits of one width do not jitter
    return font


class Label(QLabel):
    def __init__(self, text: str = "", role: TextRole = "body", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setFont(role_font(role))
        self.setWordWrap(wrap)
        self.setText(text)


class ElidedLabel(Label):
    """One line that gives way when room is short, for names and paths of any length."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.text()
        if self.fontMetrics().horizontalAdvance(text) > area.width():
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, area.width())
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment() | Qt.TextFlag.TextSingleLine, text)


def plain_tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so it is always given markup; that also wraps long ones."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def set_tooltip(target: QWidget | QAction, text: str) -> None:
    target.setProperty("usual_tooltip", text)
    if not target.property("disabled_because"):
        target.setToolTip(plain_tooltip(text))


def disable_because(target: QWidget | QAction, reason: str) -> None:
    """Disable a control with a tooltip that says why. An empty reason enables it again."""
    if (target.property("disabled_because") or "") == reason:
        return
    target.setProperty("disabled_because", reason)
    target.setEnabled(not reason)
    target.setToolTip(plain_tooltip(reason or target.property("usual_tooltip") or ""))


def set_look(widget: QWidget, name: str, value: str | bool) -> None:
    """Change a property that the style sheet selects on."""
    if widget.property(name) == value:
        return
    widget.setProperty(name, value)
    for each in (widget, *widget.findChildren(QLabel)):
        each.style().unpolish(each)
        each.style().polish(each)
        each.update()
