"""Adding events to a session whose own program can no longer do it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from labapp.files.session.contents import Event, EventKind
from labapp.files.session.database import editing
from labapp.files.session.writer import insert_events


def add_late_events(path: Path, entries: Sequence[tuple[datetime, str, str]]) -> None:
    """Each entry is a date, a kind and a text. Its time is counted on from the last row that was stored."""
    with editing(path) as connection:
        (written,) = connection.execute("SELECT coalesce(written_at, started_at) FROM session").fetchone()
        (last_s,) = connection.execute("SELECT coalesce(max(last_s), 0) FROM chunk").fetchone()
        written_at = datetime.fromisoformat(written)
        events = [
            Event(last_s + (at - written_at).total_seconds(), EventKind(kind), text, at)
            for at, kind, text in entries
        ]
        insert_events(connection, events)
