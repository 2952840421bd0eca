"""What the guardian did, written to the log, the session and a note for labapp's next start."""

import logging
import os
import queue
import threading
from contextlib import suppress
from datetime import datetime
from gettext import gettext as _
from pathlib import Path
from typing import Literal

from labapp.folders import state_folder

Kind = Literal["notice", "warning", "trip", "alarm"]  # as in a session's events
_Entry = tuple[datetime, Kind, str]
_PATIENCE_S = 60.0
_log = logging.getLogger(__name__)


def _notes_folder() -> Path:
    return state_folder() / "guardian"


def take_notes() -> list[str]:
    """What guardians have done since this was last asked, the oldest first."""
    notes = []
    for path in sorted(_notes_folder().glob("*.txt")):
        with suppress(OSError):
            notes.append(" ".join(path.read_text("utf-8", "replace").splitlines()))
            path.unlink()
    return notes


class Word:
    """Writes on a thread of its own, so that switching off never waits for the disk."""

    def __init__(self) -> None:
        self.session_path: str | None = None
        self._note_path = _notes_folder() / f"{datetime.now():%Y-%m-%d-%H%M%S}-{os.getpid()}.txt"
        self._entries: queue.SimpleQueue[_Entry | None] = queue.SimpleQueue()
        self._unstored: list[_Entry] = []
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def tell(self, kind: Kind, text: str) -> None:
        at = datetime.now().astimezone()
        self._entries.put((at, kind, text))

    def finish(self) -> None:
        self._entries.put(None)
        self._thread.join(_PATIENCE_S)

    def _write(self) -> None:
        while entry := self._entries.get():
            at, _kind, text = entry
            _log.warning("%s (session: %s)", text, self.session_path)
            with suppress(OSError):
                self._add_to_note(at, text)
            self._unstored.append(entry)
            if self._entries.empty():
                self._store()
        self._store()

    def _add_to_note(self, at: datetime, text: str) -> None:
        self._note_path.parent.mkdir(parents=True, exist_ok=True)
        with self._note_path.open("a", encoding="utf-8", errors="replace") as note:
            if not note.tell():
                heading = _("On {date}, in the run {path}:") if self.session_path else _("On {date}:")
                print(heading.format(date=f"{at:%Y-%m-%d %H:%M}", path=self.session_path), file=note)
            print(text, file=note)

    def _store(self) -> None:
        """A hung labapp may have the session locked, so what fails is tried again."""
        if not (self._unstored and self.session_path):
            return
        try:
            from labapp.files.session.writer import add_late_events  # it loads NumPy

            add_late_events(Path(self.session_path), self._unstored)
        except Exception as error:
            _log.warning("The guardian cannot write to the session: %s", error)
        else:
            self._unstored = []
