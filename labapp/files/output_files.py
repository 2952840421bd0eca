"""Writing a result whole or not at all, and never over an input or a session."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from gettext import gettext as _
from pathlib import Path
from typing import Any, BinaryIO

from labapp.atomic import replacing
from labapp.errors import DataError
from labapp.files.session import is_session
from labapp.folders import PathLike


def note_path(path: Path) -> Path:
    """Where a CSV file's units and metadata go."""
    return path.with_suffix(".about.txt")


def check_output(out: PathLike, inputs: Iterable[Path], suffixes: Sequence[str]) -> None:
    """Cheap, so that a wrong name is refused before long work. With no `suffixes`, any will do."""
    path = Path(out)
    if path.is_dir():
        raise DataError(_("{path} is a folder. Give a file's name.").format(path=path))
    if suffixes and path.suffix.lower() not in suffixes:
        message = _("{path}: the name must end in {suffixes}.")
        raise DataError(message.format(path=path, suffixes=" / ".join(suffixes)))
    targets = [path, note_path(path)] if path.suffix.lower() == ".csv" else [path]
    sources = [each for each in inputs if each.exists()]
    for target in filter(Path.exists, targets):
        if any(map(target.samefile, sources)) or is_session(target):
            message = _("{path} is an input or a session, and is never written over. Give another name.")
            raise DataError(message.format(path=target))


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """As `replacing`, with a failure put in words for the user."""
    try:
        with replacing(path) as file:
            yield file
    except OSError as error:
        message = _("{path} cannot be written: {reason}.").format(path=path, reason=error.strerror or error)
        if isinstance(error, PermissionError) and path.exists():
            message += " " + _("Is it open in another program?")
        raise DataError(message) from error


def write_bytes(path: PathLike, content: bytes) -> None:
    with writing(Path(path)) as file:
        file.write(content)


def write_json(path: PathLike, content: dict[str, Any]) -> None:
    write_bytes(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n")
