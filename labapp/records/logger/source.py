"""Opening a file by what it holds, whatever its name says."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from gettext import gettext as _
from pathlib import Path

from labapp.errors import DataError
from labapp.records.logger import labview, limits, matlab
from labapp.records.logger.delimited import decoded, text_grid
from labapp.records.logger.grid import Grid
from labapp.records.logger.options import ReadOptions
from labapp.records.logger.serial_monitor import labelled_grid, without_stamp_arrows
from labapp.records.logger.workbook import workbook_grid
from labapp.records.session import is_session

_HEAD_BYTES = 2_000_000


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Starts the message of any refusal with the file's name."""
    try:
        yield
    except DataError as error:
        if not str(error).startswith(f"{path.name}: "):
            error.args = (f"{path.name}: {error}",)
        raise


def read_bytes(path: Path, count: int = -1) -> bytes:
    if path.is_dir():
        raise DataError(_("It is a folder, not a file."))
    if is_session(path):
        raise DataError(_("It is a session, and a table such as a CSV file is needed here."))
    try:
        if count < 0:
            limits.check_bytes(path.stat().st_size)
            limits.check_room_beside_run(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(count if count >= 0 or path.is_file() else limits.MOST_BYTES)
    except FileNotFoundError:
        raise DataError(
            _("There is no such file in {folder}.").format(folder=path.absolute().parent)
        ) from None
    except OSError as error:
        raise DataError(_("It cannot be read: {reason}.").format(reason=error.strerror)) from None


def open_grid(path: Path, options: ReadOptions, head_only: bool = False) -> Grid:
    content = read_bytes(path, _HEAD_BYTES if head_only else -1)
    if content.startswith(b"PK\x03\x04"):
        grid = workbook_grid(read_bytes(path) if head_only else content, options)
    elif content.startswith(matlab.SIGNATURE) and b"MAT-file" in content[:30]:
        grid = matlab.matlab_grid(read_bytes(path) if head_only else content)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(_("It is an old or password-protected Excel file. Save it as XLSX or CSV."))
    else:
        text, warnings = decoded(content, options)
        if head_only and len(content) == _HEAD_BYTES:
            text = text[: text.rfind("\n") + 1]
        del content
        grid = _text_grid(text, options, warnings)
    if not grid.head:
        raise DataError(_("It is empty."))
    limits.check_shape(1, max(len(row.cells) for row in grid.head))
    return replace(grid, rest=iter(()), text="") if head_only else grid


def _text_grid(text: str, options: ReadOptions, warnings: tuple[str, ...]) -> Grid:
    limits.check_room_beside_run(rows=text.count("\n"))
    if text.startswith(labview.SIGNATURE):
        return labview.labview_grid(text)
    return labelled_grid(text) or text_grid(without_stamp_arrows(text), options, warnings)
