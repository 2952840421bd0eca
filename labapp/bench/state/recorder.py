"""Writes the session on a thread of its own, so that nothing else ever waits for the disk."""

import math
import tempfile
import threading
import time
from dataclasses import dataclass, field
from gettext import gettext as _
from pathlib import Path

from labapp.bench.state.journal import Journal
from labapp.bench.state.status import RecordingStatus
from labapp.errors import DataError
from labapp.files.session import EventKind, SessionWriter, WriteBatch, unused_path
from labapp.folders import documents_folder
from labapp.logs import describe_error
from labapp.series.readings import Readings
from labapp.series.results import FluxRows
from labapp.setup import Setup

WRITE_EVERY_S = 0.25
_SIGN_OF_LIFE_S = 5.0
_MAX_WRITE_S = 15.0


@dataclass
class _Waiting:
    """Each list has one thread that adds to its end; the recorder takes from the front."""

    readings: list[Readings] = field(default_factory=list)
    supply: list[tuple[float, float, float, float]] = field(default_factory=list)
    flux: list[FluxRows] = field(default_factory=list)
    live_setup: list[Setup] = field(default_factory=list)


class Recorder:
    """What the disk refuses stays in memory, and is tried again."""

    def __init__(self, writer: SessionWriter, journal: Journal) -> None:
        self.waiting = _Waiting()
        self.written_until_s = -math.inf
        self._writer, self._journal = writer, journal
        self._rows_given = self._rows_taken = self._events_taken = 0
        self._error: str | None = None
        self._writing = threading.RLock()
        self._writing_since_s: float | None = None
        self._written_s = time.monotonic()
        self._ending = threading.Event()
        self._is_closed = False
        self._thread = threading.Thread(target=self._work, name="labapp recorder", daemon=True)
        self._thread.start()

    @property
    def path(self) -> Path:
        return self._writer.path

    @property
    def error(self) -> str | None:
        since_s = self._writing_since_s
        if since_s is not None and time.monotonic() - since_s > _MAX_WRITE_S:
            return _("The disk that holds {path} does not answer.").format(path=self.path)
        return self._error

    def status(self) -> RecordingStatus:
        return RecordingStatus(
            self.path, self._writer.row_count, self._rows_given - self._rows_taken, self.error
        )

    def add_readings(self, readings: Readings) -> None:
        self._rows_given += len(readings)
        self.waiting.readings.append(readings)

    def finish(self) -> None:
        """Write what is left and close the file. If the disk refuses, `save_elsewhere` still works."""
        self._ending.set()
        self._thread.join(_MAX_WRITE_S + 1)

    def save_elsewhere(self, path: Path) -> None:
        if not self._writing.acquire(timeout=_MAX_WRITE_S):
            raise DataError(self.error)
        try:
            if self._is_closed:
                raise DataError(_("The whole run is saved in {path}.").format(path=self.path))
            old_path = self.path
            if self._writer.move_to(path):
                text = _("The recording was moved from {old} to {new}.")
            else:
                text = _("{old} cannot be read, so {new} holds only the readings that come after it.")
            self._journal.tell(EventKind.WARNING, text.format(old=old_path, new=path))
            self._write(is_last=self._ending.is_set())
            if self._error:
                raise DataError(self._error)
        finally:
            self._writing.release()

    def rescue(self) -> None:
        """Save to the first of the usual folders that takes the file."""
        stem = f"{self.path.stem}-rescued"
        try:
            self.save_elsewhere(unused_path(documents_folder("runs"), stem))
        except (DataError, OSError):
            self.save_elsewhere(unused_path(Path(tempfile.gettempdir()), stem))

    def release(self) -> None:
        if not self._is_closed and not self._thread.is_alive():
            self._writer.abandon()

    def _work(self) -> None:
        pause_s = WRITE_EVERY_S
        while not self._ending.wait(pause_s):
            began_s = time.monotonic()
            self._write(is_last=False)
            # A backlog that keeps failing grows, and must not take the computer with it.
            pause_s = max(1.0, 10 * (time.monotonic() - began_s)) if self._error else WRITE_EVERY_S
        self._write(is_last=True)

    def _write(self, is_last: bool) -> None:
        with self._writing:
            if self._is_closed:
                return
            self._writing_since_s = time.monotonic()
            try:
                self._write_waiting()
                if is_last:
                    self._writer.finish()
                    self._is_closed = True
                self._error = None
            except Exception as error:
                self._error = describe_error(error)
            finally:
                self._writing_since_s = None

    def _write_waiting(self) -> None:
        waiting = self.waiting
        flux = waiting.flux[:]  # before the readings, so that the file never has a flux without its reading
        readings, supply, setups = waiting.readings[:], waiting.supply[:], waiting.live_setup[:]
        events = self._journal.events[self._events_taken :]
        is_due = self._error or time.monotonic() - self._written_s > _SIGN_OF_LIFE_S
        if not (is_due or readings or supply or flux or setups or events):
            return
        self._writer.write(WriteBatch(readings, supply, flux, events, setups[-1] if setups else None))
        self._written_s = time.monotonic()
        del waiting.readings[: len(readings)], waiting.supply[: len(supply)]
        del waiting.flux[: len(flux)], waiting.live_setup[: len(setups)]
        self._events_taken += len(events)
        self._rows_taken += sum(map(len, readings))
        if readings:
            self.written_until_s = readings[-1].time_s[-1]
