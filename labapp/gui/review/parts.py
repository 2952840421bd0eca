"""Small widgets that several of the Review view's pages use."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QGridLayout,
    QWidget,
)

from labapp.gui.widgets import Label, column, holding, row
from labapp.gui.widgets.signs import Shape, Sign
from labapp.records.sketch.shapes import shortened

SIDE_WIDTH = 312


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
