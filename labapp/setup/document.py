"""A setup as it is being edited: it may be wrong or unfinished, and is saved with its comments."""

import copy
import math
import os
from dataclasses import dataclass, replace
from gettext import gettext as _
from pathlib import Path
from typing import Any

from labapp.atomic import replacing
from labapp.errors import SetupError
from labapp.folders import resources_folder
from labapp.setup.files import setup_path, setup_values
from labapp.setup.problems import validated
from labapp.setup.rewrite import rewritten, same, with_origins
from labapp.setup.schema import Setup
from labapp.setup.toml_text import KeyPath, parse_toml, read_text, value_at

_MESH_FILE = ("sample", "file")


@dataclass(frozen=True)
class SetupDocument:
    """An edit returns a changed copy."""

    first_text: str
    values: dict[str, Any]
    folder: Path  # that a relative mesh file in `values` starts from

    @staticmethod
    def parse(text: str, folder: Path | None = None, source: str = "setup") -> "SetupDocument":
        values = setup_values(text, source)
        return SetupDocument(text, with_origins(values), (folder or Path()).absolute())

    @staticmethod
    def load(source: str | Path) -> "SetupDocument":
        path = setup_path(source)
        return SetupDocument.parse(read_text(path), path.parent, path.name)

    def get(self, *path: str | int) -> Any:
        return value_at(self.values, path)

    def number(self, *path: str | int, otherwise: float) -> float:
        value = self.get(*path)
        return float(value) if type(value) in (int, float) and math.isfinite(value) else otherwise

    def items(self, *path: str | int) -> list[Any]:
        """Of a list; none if something else is written there."""
        items = self.get(*path)
        return items if isinstance(items, list) else []

    def count(self, *path: str | int) -> int:
        return len(self.items(*path))

    def paths(self, *path: str | int) -> list[KeyPath]:
        """Of a list's items."""
        return [(*path, index) for index in range(self.count(*path))]

    def with_value(self, path: KeyPath, value: Any) -> "SetupDocument":
        """None removes a key or a list's item. An index past a list's end adds an item."""
        if value is None and self.get(*path) is None:
            return self
        return replace(self, values=_changed(self.values, path, value))

    def with_keys(self, path: KeyPath, **values: Any) -> "SetupDocument":
        document = self
        for key, value in values.items():
            document = document.with_value((*path, key), value)
        return document

    def with_item(self, path: KeyPath, item: Any) -> "SetupDocument":
        return self.with_value((*path, self.count(*path)), item)

    def with_swap(self, path: KeyPath, first: int, second: int) -> "SetupDocument":
        swapped = self.with_value((*path, first), self.get(*path, second))
        return swapped.with_value((*path, second), self.get(*path, first))

    def has_values_of(self, other: "SetupDocument") -> bool:
        return same(self.values, other.values)

    @property
    def mesh_path(self) -> Path | None:
        name = self.get(*_MESH_FILE)
        return self.folder / name if name and isinstance(name, str) else None

    def setup(self) -> Setup:
        """Raises InvalidSetup, which names the key of every problem."""
        document = self.with_value(_MESH_FILE, str(self.mesh_path)) if self.mesh_path else self
        return validated(Setup, document.values)

    def text(self, folder: Path | None = None) -> str:
        """As a file in `folder` must have it."""
        name = self._mesh_name_from((folder or self.folder).absolute())
        return rewritten(self.first_text, (self.with_value(_MESH_FILE, name) if name else self).values)

    def save(self, path: Path) -> None:
        """In UTF-8, and whole or not at all."""
        if is_preset(path):
            raise SetupError(_("A preset cannot be changed. Save your bench in a folder of your own."))
        text, target = self.text(path.parent), path.resolve()
        try:
            if target.exists() and not os.access(target, os.W_OK):
                raise SetupError(_("{path} is read-only. Save under another name.").format(path=path))
            newline = "\r\n" if target.is_file() and b"\r" in target.read_bytes() else os.linesep
            with replacing(target) as file:
                file.write(text.replace("\n", newline).encode())
        except OSError as error:
            message = _("Cannot save {path}: {reason}.")
            raise SetupError(message.format(path=path, reason=error.strerror)) from None

    def _mesh_name_from(self, folder: Path) -> str | None:
        """None if the name can stay. A mesh newly chosen beside the setup gets a relative one."""
        if self.mesh_path is None:
            return None
        name = self.get(*_MESH_FILE)
        if Path(name).is_absolute():
            is_new = name != value_at(parse_toml(self.first_text, ""), _MESH_FILE)
            if not (is_new and self.mesh_path.is_relative_to(folder)):
                return None
        elif folder == self.folder:
            return None
        try:
            return Path(os.path.relpath(self.mesh_path.resolve(), folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return self.mesh_path.as_posix()


def is_preset(path: Path) -> bool:
    return path.resolve().is_relative_to(resources_folder().resolve())


def _changed(container: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    part, kind = path[0], list if isinstance(path[0], int) else dict
    changed: Any = copy.copy(container) if isinstance(container, kind) else kind()
    inner = _changed(value_at(changed, (part,)), path[1:], value)
    if isinstance(part, int):
        changed[part : part + 1] = [] if inner is None else [inner]
        return changed or None
    if inner is None:
        del changed[part]
    else:
        changed[part] = inner
    return changed
