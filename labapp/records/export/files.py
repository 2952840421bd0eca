"""Writing a result file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from gettext import gettext as _
from pathlib import Path
from typing import BinaryIO

from labapp.errors import DataError
from labapp.progress import Progress, no_progress
from labapp.records.export.csv_file import write_csv, write_note
from labapp.records.export.mat_file import write_mat
from labapp.records.export.sheet import Sheet
from labapp.records.export.xlsx_file import write_xlsx
from labapp.records.session import is_session

SUFFIXES = (".csv", ".xlsx", ".mat")


def note_path(path: Path) -> Path:
    """Where a CSV file's units and metadata go."""
    return path.with_suffix(".about.txt")


def check_output(path: Path, inputs: Iterable[Path], suffixes: Sequence[str] = SUFFIXES) -> None:
    """Cheap, so that a wrong name is refused before long work."""
    if path.is_dir():
        raise DataError(_("{path} is a folder. Give a file's name.").format(path=path))
    if path.suffix.lower() not in suffixes:
        raise DataError(
            _("{path}: the name must end in {suffixes}.").format(path=path, suffixes=" / ".join(suffixes))
        )
    targets = [path, note_path(path)] if path.suffix.lower() == ".csv" else [path]
    sources = [each for each in inputs if each.exists()]
    for target in filter(Path.exists, targets):
        if any(map(target.samefile, sources)) or is_session(target):
            message = _("{path} is an input or a session, and is never written over. Give another name.")
            raise DataError(message.format(path=target))


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    partial = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        message = _("{path} cannot be written: {reason}.").format(path=path, reason=error.strerror or error)
        if isinstance(error, PermissionError) and path.exists():
            message += " " + _("Is it open in another program?")
        raise DataError(message) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_sheet(
    sheet: Sheet,
    path: str | os.PathLike[str],
    *,
    decimal_comma: bool = False,
    progress: Progress = no_progress,
) -> None:
    """The suffix chooses the format. `decimal_comma` gives a CSV file decimal commas and semicolons."""
    path = Path(path)
    check_output(path, sheet.inputs)
    with replacing(path) as file:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(sheet, file, progress)
        elif path.suffix.lower() == ".mat":
            write_mat(sheet, file)
        else:
            write_csv(sheet, file, decimal_comma, progress)
    if path.suffix.lower() == ".csv":
        with replacing(note_path(path)) as file:
            write_note(sheet, file)
