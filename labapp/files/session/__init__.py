"""The session file: one SQLite database that holds everything about one run."""

from labapp.files.session.contents import (
    Analysis,
    AnalysisResult,
    Event,
    EventKind,
    RunCorrection,
    SessionHeader,
    SessionSummary,
    Zeroing,
)
from labapp.files.session.database import SESSION_SUFFIX, is_session, unused_path
from labapp.files.session.reader import Session, open_session, read_summary
from labapp.files.session.writer import SessionWriter, WriteBatch
