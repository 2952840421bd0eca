"""Messages in the page, which block nothing: a banner, and a line with its sign."""

import re
from collections.abc import Callable, Mapping
from gettext import gettext as _
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QWidget

from labapp.gui.remedies import in_window_words
from labapp.gui.theme import Level
from labapp.gui.widgets.buttons import button
from labapp.gui.widgets.layouts import column, empty, extend, holding, row
from labapp.gui.widgets.signs import Shape, Sign
from labapp.gui.widgets.text import Label, set_look


class Banner(QFrame):
    """Hidden until it has something to say."""

    def __init__(self, *, closable: bool = False) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Minimum)
        self.buttons: dict[str, QPushButton] = {}
        self._sign = Sign("info")
        self._label = Label(wrap=True)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._label.setContentsMargins(0, 3, 0, 3)
        self._actions = row(gap=6)
        layout = row(self._sign, (self._label, 1), self._actions, gap=10, margin=(12, 5, 8, 5))
        if closable:
            close = button("×", self.clear, "quiet", _("Dismiss"))
            close.setAccessibleName(_("Dismiss"))
            layout.addWidget(close)
        self.setLayout(layout)
        self.hide()

    def text(self) -> str:
        return self._label.text()

    def show_message(
        self, text: str, level: Level = "info", actions: Mapping[str, Callable[[], object]] | None = None
    ) -> None:
        """`actions` are buttons, by caption. Empty text hides the banner."""
        text = in_window_words(text)
        self._label.setText(text)
        self.setAccessibleName(text)
        self._sign.set_shape(level)
        set_look(self, "level", level)
        empty(self._actions)
        self.buttons = {caption: button(caption, act) for caption, act in (actions or {}).items()}
        extend(self._actions, *self.buttons.values())
        self.setVisible(bool(text))

    def show_problem(self, text: str) -> None:
        self.show_message(text, "alarm")

    def show_written(self, path: Path) -> None:
        shown = path if path.suffix.lower() in (".pdf", ".png", ".svg") else path.parent
        caption = _("Open it") if shown == path else _("Open its folder")
        self.show_message(
            _("Wrote {path}.").format(path=path), "good", {caption: lambda: open_outside(shown)}
        )

    def clear(self) -> None:
        self.show_message("")


def open_outside(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def breakable(text: str) -> str:
    """Lets paths and instruments' identities wrap."""
    return re.sub(r"\S{24,}", lambda word: re.sub(r"(\w{16}|\W)", "\\1\u200b", word[0]), text)


def remark(text: str, shape: Shape = "warning") -> QWidget:
    label = Label(breakable(in_window_words(text)), wrap=True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)  # beside its sign, however tall the row is
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return holding(row(column(Sign(shape, 16), None), (label, 1), gap=7))
