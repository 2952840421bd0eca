"""The log file, and errors put into words for the user."""

import contextlib
import logging
from gettext import gettext as _
from pathlib import Path

from labapp.folders import state_folder

_MAX_LOG_BYTES = 2_000_000
_OWN_PACKAGES = ("labapp", "instruments", "calibration")


def log_path() -> Path:
    return state_folder() / "labapp.log"


def start_logging() -> None:
    """Send the log to its file and never to the terminal, where it would show tracebacks."""
    logging.raiseExceptions = False  # a full disk must not turn each message into a traceback
    root = logging.getLogger()
    root.addHandler(logging.NullHandler())
    path = log_path()
    # Rolled over only here: Windows cannot rename a file that another copy of labapp has open.
    with contextlib.suppress(OSError):
        if path.stat().st_size > _MAX_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = logging.FileHandler(path, encoding="utf-8", errors="replace")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
        root.addHandler(handler)
    for package in _OWN_PACKAGES:
        logging.getLogger(package).setLevel(logging.INFO)


def describe_error(error: BaseException) -> str:
    """One or two plain lines. The traceback of an error that nobody foresaw goes to the log."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    # The errors that labapp's own packages define are written for the user.
    if type(error).__module__.partition(".")[0] in _OWN_PACKAGES:
        return str(error)
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return _("Unexpected error: {kind}: {reason}").format(kind=type(error).__name__, reason=error)
