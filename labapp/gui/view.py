"""The window's places, and what it asks of each."""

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


def place_titles() -> dict[str, str]:
    return {"run": _("Run"), "review": _("Review"), "calibrate": _("Calibrate"), "setup": _("Setup")}
