"""Icons for the file picker, from names alone."""

from PySide6.QtCore import QFileInfo
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFileIconProvider


class _KindsByName(QFileIconProvider):
    """Qt's own opens each file to sniff its kind; on POSIX that drops the locks of a run being recorded."""

    def icon(self, subject: QFileInfo | QFileIconProvider.IconType) -> QIcon:
        if isinstance(subject, QFileInfo):
            subject = self.IconType.Folder if subject.isDir() else self.IconType.File
        return super().icon(subject)

    def type(self, subject: QFileInfo) -> str:
        return "" if subject.isDir() else subject.suffix()


KINDS_BY_NAME = _KindsByName()  # a picker does not own its provider, so this one outlives them all
