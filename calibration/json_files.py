"""Versioned JSON files that a person can read, and that a crash cannot leave half written."""

import json
import os
import re
from gettext import gettext as _
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from calibration.errors import CalibrationError
from calibration.points import Value

MAX_BYTES = 50_000_000
_WIDTH = 110


class JsonFile(Value):
    """A subclass's first fields are `format` and `version`, whose defaults say what it can read."""

    def to_json(self) -> str:
        return _laid_out(self.model_dump(mode="json"), "") + "\n"

    def save(self, path: str | Path) -> None:
        _write_text(Path(path), self.to_json())

    @classmethod
    def from_json(cls, text: str, source: str = "calibration") -> Self:
        """`source` names the text in messages."""
        try:
            values = json.loads(text.lstrip("\ufeff"))
        except (ValueError, RecursionError) as error:
            message = _("{source} is not a calibration record: it is not valid JSON ({reason}).")
            raise CalibrationError(message.format(source=source, reason=error)) from None
        format_name = cls.model_fields["format"].default
        found = values.get("format") if isinstance(values, dict) else None
        if found == f"{format_name}-unfinished":
            message = _("{source} is an unfinished calibration. Resume it, or fit the points that it has.")
            raise CalibrationError(message.format(source=source))
        if found != format_name:
            message = _('{source} is not a calibration record: it lacks "format": "{format}".')
            raise CalibrationError(message.format(source=source, format=format_name))
        if isinstance(values.get("version"), int) and values["version"] > cls.model_fields["version"].default:
            message = _("{source} was written by a newer labapp; update to open it.")
            raise CalibrationError(message.format(source=source))
        try:
            return cls.model_validate(values)
        except ValidationError as refusal:
            first = refusal.errors()[0]
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
            reason = re.sub(r"^Value error, |\.$", "", first["msg"])
            message = _("{source} is damaged at {key}: {reason}.")
            raise CalibrationError(
                message.format(source=source, key=key[1:] or "channels", reason=reason)
            ) from None


def _laid_out(value: Any, indent: str) -> str:
    """What fits on a line stays on one, so that a point's readings read as a table."""
    flat = json.dumps(value, ensure_ascii=False)
    if len(indent) + len(flat) <= _WIDTH or not isinstance(value, dict | list):
        return flat
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(each, inner) for each in value) + f"\n{indent}]"
    lines = [f"{inner}{_laid_out(key, inner)}: {_laid_out(each, inner)}" for key, each in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise CalibrationError(_("{path} is too large to be a calibration record.").format(path=path))
        content = path.read_bytes()
    except OSError as error:
        message = _("Cannot read {path}: {reason}.")
        raise CalibrationError(message.format(path=path, reason=error.strerror)) from None
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # Saved again by an old Notepad, unless the rest of it shows that it is UTF-8 with a bad byte.
        is_utf8 = not content.decode(errors="ignore").isascii()
        return content.decode("utf-8" if is_utf8 else "cp1252", errors="replace")


def _write_text(path: Path, text: str) -> None:
    """The file holds either its old text or all of the new, whenever the power fails."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        message = _("Cannot write {path}: {reason}.")
        raise CalibrationError(message.format(path=path, reason=error.strerror)) from None
