"""The window's places, and what it asks of each. A view's code is loaded late, for a quick start."""

import pkgutil
from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

from PySide6.QtCore import QByteArray
from PySide6.QtWidgets import QSplitter, QWidget

from labapp.gui.context import Context


class View(QWidget):
    """Built on its first visit, and again after a change of language."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.context = context

    def open_file(self, path: Path) -> None:
        """Show a file that was dropped, picked, or sent by another view."""

    def closing_would_lose(self) -> str:
        """A sentence for the window to ask about before it closes; empty if nothing is at stake."""
        return ""

    def shut_down(self) -> None:
        """Stop timers, join threads and let go of the bench. The view's job runners are stopped for it."""

    def remember_sizes(self, splitter: QSplitter, key: str) -> None:
        """Put a filled splitter back as the user left it."""
        settings, name = self.context.settings, f"layout/{key}"
        if isinstance(state := settings.value(name), QByteArray):
            splitter.restoreState(state)
        splitter.setHandleWidth(8)
        splitter.setChildrenCollapsible(False)
        splitter.splitterMoved.connect(lambda: settings.setValue(name, splitter.saveState()))


@dataclass(frozen=True)
class Place:
    key: str
    title: str
    view_class: str

    def build(self, context: Context) -> View:
        view: View = pkgutil.resolve_name(self.view_class)(context)
        return view


def places() -> list[Place]:
    return [
        Place("run", _("Run"), "labapp.gui.run.view:RunView"),
        Place("review", _("Review"), "labapp.gui.review.view:ReviewView"),
        Place("calibrate", _("Calibrate"), "labapp.gui.calibrate.view:CalibrateView"),
        Place("setup", _("Setup"), "labapp.gui.setup.view:SetupView"),
    ]


def place_for(path: Path) -> str:
    """The key of the place that opens a file of this kind."""
    return {".toml": "run", ".json": "calibrate"}.get(path.suffix.lower(), "review")
