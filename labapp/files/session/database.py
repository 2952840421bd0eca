"""Opening a session's database, and refusing files that cannot be trusted."""

import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from gettext import gettext as _
from itertools import count
from pathlib import Path
from urllib.parse import quote

from labapp.errors import DataError
from labapp.files.session import migrations

SESSION_SUFFIX = ".labrun"
_SQLITE_MARK = b"SQLite format 3\0"
_WAL_MODE = 2  # in byte 18 of a database that uses side files
_LOCK_WAIT_S = 10.0

# On POSIX, closing any handle on a file drops all of this process's locks on it. So a file that this
# process is recording is only ever opened through SQLite, which knows that.
recorded_here: set[Path] = set()


class DamageError(Exception):
    """A session's contents contradict each other."""


def is_session(path: str | Path) -> bool:
    """Whether a file is a session, or is named like one. Ask this before opening it in any other way."""
    path = Path(path)
    if path.suffix.lower() == SESSION_SUFFIX or path.resolve() in recorded_here:
        return True
    try:
        return path.is_file() and _has_our_marks(_first_bytes(path))
    except OSError:
        return False


def connect(path: Path, options: str, wait_s: float = _LOCK_WAIT_S) -> sqlite3.Connection:
    # Path.as_uri() would put a Windows share's server where SQLite refuses it.
    location = path.absolute().as_posix()
    uri = f"file://{'' if location.startswith('/') else '/'}{quote(location, errors='surrogateescape')}"
    connection = sqlite3.connect(
        f"{uri}?{options}", uri=True, timeout=wait_s, isolation_level=None, check_same_thread=False
    )
    connection.row_factory = sqlite3.Row
    return connection


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    try:
        yield
        connection.execute("COMMIT")
    except BaseException:
        with suppress(sqlite3.Error):  # a full disk has rolled it back already
            connection.execute("ROLLBACK")
        raise


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of a session, in the newest format. The file is not changed."""
    _check_marks(path)
    try:
        with closing(_connect_to_read(path)) as connection:
            _check_format(path, migrations.format_of(connection))
            if migrations.format_of(connection) == len(migrations.STEPS):
                connection.execute("BEGIN")
                yield connection
                return
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
                connection.backup(copy)
                copy.row_factory = sqlite3.Row
                migrations.migrate(copy)
                yield copy
    except (sqlite3.Error, DamageError, zipfile.BadZipFile, ValueError, TypeError, LookupError) as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY:
            raise DataError(_("Another program has locked {path}; close it.").format(path=path)) from None
        message = _("{path} is damaged ({reason}). It was left as it is; use a backup copy.")
        raise DataError(message.format(path=path, reason=error)) from None


@contextmanager
def editing(path: Path) -> Iterator[sqlite3.Connection]:
    """A transaction on a session, which may be being recorded."""
    with reading(path) as connection:
        if (verdict := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise DamageError(" ".join(verdict.split()))
    try:
        with closing(connect(path, "mode=rw")) as connection, transaction(connection):
            migrations.migrate(connection)
            yield connection
    except sqlite3.Error as error:
        message = _("Cannot change {path}: {reason}. Copy it to a folder that you can write to.")
        raise DataError(message.format(path=path, reason=error)) from None


def gather_into_one_file(path: Path) -> None:
    """Fold in the side files of a recording that has ended, if the disk and other readers allow it."""
    if path.resolve() not in recorded_here and _first_bytes(path)[18] == _WAL_MODE:
        with suppress(sqlite3.Error), closing(connect(path, "mode=rw", wait_s=0)) as connection:
            connection.execute("PRAGMA journal_mode = DELETE")


def _connect_to_read(path: Path) -> sqlite3.Connection:
    try:
        with ExitStack() as undo:
            connection = undo.enter_context(closing(connect(path, "mode=ro")))
            migrations.format_of(connection)
            undo.pop_all()
            return connection
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise
    # An interrupted session on read-only media, where its side files cannot be made.
    return connect(path, "immutable=1")


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _has_our_marks(head: bytes) -> bool:
    return head.startswith(_SQLITE_MARK) and int.from_bytes(head[68:72]) == migrations.APPLICATION_ID


def _check_marks(path: Path) -> None:
    if path.resolve() in recorded_here:
        return
    try:
        head = _first_bytes(path)
    except OSError as error:
        raise DataError(_("Cannot read {path}: {reason}.").format(path=path, reason=error.strerror)) from None
    if not _has_our_marks(head):
        raise DataError(_("{path} is not a labapp session, or is damaged.").format(path=path))
    _check_format(path, int.from_bytes(head[60:64]))


def _check_format(path: Path, number: int) -> None:
    if number > len(migrations.STEPS):
        raise DataError(_("{path} was written by a newer labapp; update to open it.").format(path=path))


def unused_path(folder: Path, stem: str) -> Path:
    names = (f"{stem}{f'-{copy}' if copy > 1 else ''}{SESSION_SUFFIX}" for copy in count(1))
    return next(folder / name for name in names if not (folder / name).exists())
