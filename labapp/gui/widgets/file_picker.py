"""Qt's file picker, made safe to open beside a running bench."""

from gettext import gettext as _
from pathlib import Path

import platformdirs
from PySide6.QtCore import QEvent, QFileInfo, QTimer, QUrl, Signal
from PySide6.QtGui import QAction, QIcon
from PySide6.QtWidgets import QApplication, QFileDialog, QFileIconProvider, QMessageBox, QWidget

from labapp.folders import documents_folder


class _KindsByName(QFileIconProvider):
    """Qt's own opens each file to sniff its kind; on POSIX that drops the locks of a run being recorded."""

    def icon(self, subject: QFileInfo | QFileIconProvider.IconType) -> QIcon:
        if isinstance(subject, QFileInfo):
            subject = self.IconType.Folder if subject.isDir() else self.IconType.File
        return super().icon(subject)

    def type(self, subject: QFileInfo) -> str:
        return "" if subject.isDir() else subject.suffix()


_KINDS_BY_NAME = _KindsByName()  # a picker does not own its provider, so this one outlives them all


class FilePicker(QFileDialog):
    complained = Signal(str)

    def __init__(self, parent: QWidget, title: str, folder: Path, filters: str) -> None:
        super().__init__(parent)
        self.setOption(self.Option.DontUseNativeDialog)
        self.setIconProvider(_KINDS_BY_NAME)
        self.setWindowTitle(title)
        self.setNameFilter(filters)
        # Qt's Portuguese lacks these two.
        self.setLabelText(self.DialogLabel.LookIn, _("Folder:"))
        self.setLabelText(self.DialogLabel.FileType, _("Kind of file:"))
        self.setDirectory(
            str(next((each for each in (folder, *folder.parents) if each.is_dir()), Path.home()))
        )
        self.setViewMode(self.ViewMode.List)
        usual = (Path.home(), platformdirs.user_documents_path(), documents_folder("runs").parent)
        computer = QUrl("file:")  # with its other disks
        self.setSidebarUrls([computer, *(QUrl.fromLocalFile(each) for each in usual if each.is_dir())])
        if delete := self.findChild(QAction, "qt_delete_action"):
            delete.setVisible(False)
        self.resize(760, 460)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowBlocked:
            QTimer.singleShot(0, self, self._unblock)
        return super().event(event)

    def _unblock(self) -> None:
        """Qt tells of a mistyped name in a modal box, which would block Heater off."""
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox):
            text, asks = box.text(), len(box.buttons()) > 1
            box.done(QMessageBox.StandardButton.No)
            if not asks:
                self.complained.emit(text)
