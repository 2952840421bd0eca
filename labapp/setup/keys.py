"""Finding a value among a setup's tables by its path."""

import re
from typing import Any

KeyPath = tuple[str | int, ...]  # such as ("sensor", 0, "name")


def value_at(values: Any, path: KeyPath) -> Any:
    """None where there is none."""
    for part in path:
        if isinstance(part, int):
            values = values[part] if isinstance(values, list) and part < len(values) else None
        else:
            values = values.get(part) if isinstance(values, dict) else None
    return values


def path_of(key: str) -> KeyPath:
    """From a problem's key, in which tables count from 1."""
    return tuple(
        int(number) - 1 if number else name for number, name in re.findall(r"\[(\d+)\]|([^.[]+)", key)
    )


def starts_with(path: KeyPath, start: KeyPath) -> bool:
    return path[: len(start)] == start
