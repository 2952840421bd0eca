"""Dialogs that are never modal, so that Heater off always answers its button and its key.

Each returns at once and calls back later. The system's own file pickers would swallow the key.
"""

from collections.abc import Callable
from gettext import gettext as _
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from labapp.folders import documents_folder
from labapp.gui.theme import Level
from labapp.gui.widgets.buttons import button
from labapp.gui.widgets.layouts import column, row
from labapp.gui.widgets.signs import Sign
from labapp.gui.widgets.text import Label


def show_dialog(dialog: QDialog) -> None:
    """Show a dialog in place of any other of its title. It is deleted when closed."""
    if parent := dialog.parentWidget():
        for other in parent.findChildren(QDialog, options=Qt.FindChildOption.FindDirectChildrenOnly):
            if other is not dialog and other.windowTitle() == dialog.windowTitle():
                other.close()
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.show()
    _keep_under_header(dialog)
    dialog.activateWindow()


def _keep_under_header(dialog: QDialog) -> None:
    """The heater's state and Heater off stay in sight."""
    top: QWidget = dialog
    while parent := top.parentWidget():
        top = parent
    if header := top.findChild(QWidget, "header"):
        highest = header.mapToGlobal(header.rect().bottomLeft()).y() + 1
        title_bar = 2 * dialog.fontMetrics().height()  # not known until the system has drawn it
        if dialog.y() < highest + title_bar:
            room = dialog.screen().availableGeometry().bottom() - highest - 2 * title_bar
            dialog.resize(dialog.width(), min(dialog.height(), room))
            dialog.move(dialog.x(), highest + title_bar)


class Message(QDialog):
    """With a `confirm` caption it is a question, and Enter gives the harmless answer."""

    def __init__(self, parent: QWidget, title: str, text: str, level: Level, confirm: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.label = Label(text, wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setMinimumWidth(420)
        dismiss = button(_("Cancel") if confirm else _("Close"), self.reject)
        dismiss.setDefault(True)
        self.buttons = row(None, dismiss)
        if confirm:
            self.buttons.addWidget(button(confirm, self.accept, "primary"))
        heading = row(Sign(level, 24), (Label(title, "title"), 1), gap=10)
        self.setLayout(column(heading, (self.label, 1), self.buttons, gap=14, margin=20))


def tell(parent: QWidget, title: str, text: str, level: Level = "info") -> Message:
    message = Message(parent, title, text, level)
    show_dialog(message)
    return message


def ask(parent: QWidget, title: str, text: str, confirm: str, confirmed: Callable[[], object]) -> Message:
    """`confirm` names what its button does, such as "Discard edits"."""
    question = Message(parent, title, text, "warning", confirm)
    question.accepted.connect(lambda: confirmed())
    show_dialog(question)
    return question


def _picker(parent: QWidget, title: str, folder: Path, filters: str) -> QFileDialog:
    from labapp.gui.widgets.file_picker import FilePicker  # its Qt classes are slow to load

    picker = FilePicker(parent, title, folder, filters)
    picker.complained.connect(lambda text: tell(picker, title, text, "warning"))
    return picker


def pick_file(
    parent: QWidget, title: str, folder: Path, filters: str, picked: Callable[[Path], object]
) -> QFileDialog:
    """`filters` is in Qt's form: "Setups (*.toml);;All files (*)"."""
    picker = _picker(parent, title, folder, filters)
    picker.setFileMode(QFileDialog.FileMode.ExistingFile)
    picker.fileSelected.connect(lambda name: picked(Path(name)))
    show_dialog(picker)
    return picker


def setup_filter() -> str:
    return _("Setups") + " (*.toml)"


def pick_setup(parent: QWidget, picked: Callable[[Path], object], folder: Path | None = None) -> None:
    pick_file(parent, _("Open a setup"), folder or documents_folder("setups"), setup_filter(), picked)


def pick_calibration(parent: QWidget, picked: Callable[[Path], object]) -> None:
    filters = _("Calibrations") + " (*.json)"
    pick_file(parent, _("Open a calibration"), documents_folder("calibrations"), filters, picked)


def pick_save_path(
    parent: QWidget, title: str, suggested: Path, filters: str, picked: Callable[[Path], object]
) -> QFileDialog:
    """Asks before replacing a file. The suffix follows the chosen filter."""
    picker = _picker(parent, title, suggested.parent, filters)
    picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    # Qt's own question about replacing is modal.
    picker.setOption(QFileDialog.Option.DontConfirmOverwrite)
    picker.setDefaultSuffix(suggested.suffix)
    picker.selectFile(suggested.name)

    def follow_filter(chosen: str) -> None:
        if "*." in chosen:
            picker.setDefaultSuffix(chosen.partition("*.")[2].split()[0].rstrip(")"))

    def confirm(name: str) -> None:
        path = Path(name)
        if path.exists():
            text = _("{name} already exists.").format(name=path.name)
            ask(parent, _("Replace the file?"), text, _("Replace"), lambda: picked(path))
        else:
            picked(path)

    picker.filterSelected.connect(follow_filter)
    picker.fileSelected.connect(confirm)
    show_dialog(picker)
    return picker
