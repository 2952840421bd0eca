"""Opening and saving the draft. Edits are never dropped, nor a file replaced, without a question."""

import contextlib
import re
from collections.abc import Callable
from gettext import gettext as _
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from labapp.errors import SetupError
from labapp.folders import documents_folder
from labapp.gui.context import Context
from labapp.gui.jobs import JobRunner
from labapp.gui.setup.draft import Draft
from labapp.gui.widgets import ask, pick_save_path, pick_setup
from labapp.gui.widgets.dialogs import setup_filter
from labapp.setup import section_to_toml
from labapp.setup.document import SetupDocument, is_preset
from labapp.setup.edits import BLANK_BENCH
from labapp.setup.toml_text import read_text


def _text_now(path: Path) -> str | None:
    with contextlib.suppress(SetupError):
        return read_text(path)
    return None


class Files(QObject):
    opened = Signal()
    failed = Signal(str)

    def __init__(self, context: Context, draft: Draft, view: QWidget) -> None:
        super().__init__(view)
        self._context, self._draft, self._view = context, draft, view
        self._text_on_disk: str | None = None
        self._in_use = context.setup  # the last bench of Run's that this view knows of
        self.reader, self.writer = JobRunner(self), JobRunner(self)
        self.reader.failed.connect(self.failed)
        self.writer.failed.connect(self.failed)
        self._show_bench_in_use()
        context.setup_changed.connect(self._follow_run)

    @property
    def own_path(self) -> Path | None:
        path = self._draft.path
        return path if path and not is_preset(path) else None

    def start_blank(self) -> None:
        self._unless_edited(lambda: self._start(SetupDocument.parse(BLANK_BENCH), None))

    def choose_file(self) -> None:
        pick_setup(self._view, self.open, self._folder())

    def open(self, path: Path) -> None:
        def take(document: SetupDocument) -> None:
            self._unless_edited(lambda: self._start(document, path))

        self.reader.start(lambda progress: SetupDocument.load(path), take)

    def save(self) -> None:
        path, known = self.own_path, self._text_on_disk
        if path is None:
            self.save_as()
            return

        def write_if(is_untouched: bool) -> None:
            if is_untouched:
                self._write(path)
                return
            text = _("{name} has changed since it was opened here.").format(name=path.name)
            ask(self._view, _("Replace the file?"), text, _("Replace"), lambda: self._write(path))

        if not self.writer.busy:
            self.writer.start(lambda progress: _text_now(path) in (known, None), write_if)

    def save_as(self) -> None:
        stem = re.sub(r"\W+", "-", str(self._draft.document.get("name") or "")).strip("-").lower()[:60]
        suggested = self.own_path or self._folder() / f"{stem or 'bench'}.toml"
        with contextlib.suppress(OSError):
            suggested.parent.mkdir(parents=True, exist_ok=True)
        pick_save_path(self._view, _("Save the setup"), suggested, setup_filter(), self._write)

    def use_in_run(self) -> None:
        """An edited bench is not its file's until it is saved."""
        if setup := self._draft.setup:
            self._in_use = setup
            path = self._draft.path
            self._context.use_setup(setup, None if self._draft.is_edited else path, path)

    def _write(self, path: Path) -> None:
        document, setup, context = self._draft.document, self._draft.setup, self._context
        first = self._draft.saved

        def write(progress: object) -> str | None:
            document.save(path)
            return _text_now(path)

        def written(text: str | None) -> None:
            context.add_recent(path)
            if self._draft.saved is first:  # no other bench was opened meanwhile
                self._text_on_disk = text
                self._draft.mark_saved(document, path)
            if setup and (context.setup == setup or context.setup_path == path):
                self._in_use = setup
                context.save_setup_as(setup, path)

        self.writer.start(write, written)

    def _show_bench_in_use(self) -> None:
        setup, path = self._context.setup, self._context.setup_path
        self._in_use = setup
        with contextlib.suppress(SetupError):
            if path:
                self._start(SetupDocument.load(path), path)
                return
        self._start(SetupDocument.parse(section_to_toml(setup)), None)

    def _follow_run(self) -> None:
        if self._context.setup is not self._in_use and not self._draft.is_edited:
            self._show_bench_in_use()

    def _start(self, document: SetupDocument, path: Path | None) -> None:
        self._text_on_disk = document.first_text
        self._draft.start(document, path)
        self.opened.emit()

    def _unless_edited(self, proceed: Callable[[], object]) -> None:
        if self._draft.is_edited:
            text = _("The bench in Setup has edits that are not saved.")
            ask(self._view, _("Discard your edits?"), text, _("Discard edits"), proceed)
        else:
            proceed()

    def _folder(self) -> Path:
        return self.own_path.parent if self.own_path else documents_folder("setups")
