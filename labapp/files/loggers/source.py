"""Opening a file by what it holds, whatever its name says."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from gettext import gettext as _
from pathlib import Path

from labapp.errors import DataError
from labapp.files.loggers import labview, limits, matlab, tdms, workbook
from labapp.files.loggers.delimited import decoded, text_grid
from labapp.files.loggers.grid import Grid
from labapp.files.loggers.options import ReadOptions
from labapp.files.loggers.serial_monitor import labelled_grid, without_stamp_arrows
from labapp.files.session import is_session
from labapp.problems import prefixed

# For the window's file filters. The reader itself goes by content.
FILE_PATTERNS = "*.csv *.tsv *.txt *.dat *.log *.out *.lvm *.tdms *.xlsx *.xlsm *.xlsb *.xls *.ods *.mat"
_HEAD_BYTES = 2_000_000


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Starts the message of any refusal with the file's name."""
    try:
        yield
    except DataError as error:
        if not str(error).startswith(f"{path.name}: "):
            error.args = (prefixed(path.name, str(error)),)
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
            return file.read(count if count >= 0 or path.is_file() else limits.MAX_BYTES)
    except FileNotFoundError:
        raise DataError(
            _("There is no such file in {folder}.").format(folder=path.absolute().parent)
        ) from None
    except OSError as error:
        raise DataError(_("It cannot be read: {reason}.").format(reason=error.strerror)) from None


def open_grid(path: Path, options: ReadOptions, head_only: bool = False) -> Grid:
    content = read_bytes(path, _HEAD_BYTES if head_only else -1)
    if reader := _binary_reader(content):
        grid = _by_library(reader, read_bytes(path) if head_only else content, options)
    else:
        text, warnings = decoded(content, options)
        if head_only and len(content) == _HEAD_BYTES:
            text = text[: text.rfind("\n") + 1]
        del content
        limits.check_room_beside_run(rows=text.count("\n"))
        if text.startswith(labview.SIGNATURE):
            grid = labview.labview_grid(text)
        else:
            grid = labelled_grid(text) or text_grid(without_stamp_arrows(text), options, warnings)
    if not grid.head:
        raise DataError(_("It is empty."))
    limits.check_shape(1, max(len(row.cells) for row in grid.head))
    return replace(grid, rest=iter(()), text="") if head_only else grid


def _binary_reader(content: bytes) -> Callable[[bytes, ReadOptions], Grid] | None:
    if content.startswith(workbook.SIGNATURES):
        return workbook.workbook_grid
    if content.startswith(tdms.SIGNATURE):
        return tdms.tdms_grid
    return matlab.matlab_grid if matlab.SIGNATURE.match(content) else None


def _by_library(reader: Callable[[bytes, ReadOptions], Grid], content: bytes, options: ReadOptions) -> Grid:
    try:
        return reader(content, options)
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each parser has errors of its own, and a panic in Rust is no Exception
        message = _("It is damaged, or is not a workbook, TDMS or MATLAB file that can be read: {reason}")
        raise DataError(message.format(reason=" ".join(str(error).split())[:100])) from error
