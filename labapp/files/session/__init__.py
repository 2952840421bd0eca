"""The session file: one SQLite database that holds everything about one run."""

from labapp.files.session.contents import (
    Analysis,
    AnalysisResult,
    Event,
    EventKind,
    SessionHeader,
    SessionSummary,
    Zeroing,
)
from labapp.files.session.correction import RunCorrection
from labapp.files.session.database import SESSION_SUFFIX, is_session, unused_path
from labapp.files.session.reader import Session, open_session, read_summary
from labapp.files.session.writer import SessionWriter, WriteBatch

__all__ = [
    "SESSION_SUFFIX",
    "Analysis",
    "AnalysisResult",
    "Event",
    "EventKind",
    "RunCorrection",
    "Session",
    "SessionHeader",
    "SessionSummary",
    "SessionWriter",
    "WriteBatch",
    "Zeroing",
    "is_session",
    "open_session",
    "read_summary",
    "unused_path",
]
