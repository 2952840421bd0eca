"""Setups from files, presets and text."""

import os
from gettext import gettext as _
from pathlib import Path
from typing import Any

from labapp.errors import SetupError
from labapp.folders import PathLike, resources_folder
from labapp.setup.problems import suggestion, validated
from labapp.setup.schema import SETUP_FORMAT, Setup
from labapp.setup.toml_text import parse_toml, read_text


def preset_names() -> list[str]:
    return sorted(path.stem for path in (resources_folder() / "presets").glob("*.toml"))


def setup_path(source: PathLike) -> Path:
    """The file that a path or a preset's name stands for."""
    path = Path(source)
    if path.is_file():
        return path
    if str(source) in preset_names():
        return resources_folder() / "presets" / f"{source}.toml"
    message = _('There is no setup file or preset "{name}".').format(name=source)
    raise SetupError(message if path.suffix else f"{message} {suggestion(str(source), preset_names())}")


def load_setup(source: PathLike) -> Setup:
    """Read a setup from a TOML file, or a preset by its name."""
    path = setup_path(source)
    return parse_setup(read_text(path), path.parent, path.name)


def as_setup(setup: Setup | PathLike) -> Setup:
    return setup if isinstance(setup, Setup) else load_setup(os.fspath(setup))


def parse_setup(text: str, folder: Path | None = None, source: str = "setup") -> Setup:
    """`folder` is where a mesh file is looked for; `source` names the text in messages."""
    values = setup_values(text, source)
    sample = values.get("sample")
    if folder and isinstance(sample, dict) and isinstance(sample.get("file"), str):
        sample["file"] = str((folder / sample["file"]).absolute())
    return validated(Setup, values, source)


def setup_values(text: str, source: str) -> dict[str, Any]:
    """The keys as they are written, checked for nothing but the format's version."""
    values = parse_toml(text, source)
    if isinstance(values.get("format"), int) and values["format"] > SETUP_FORMAT:
        message = _("{source} was written by a newer labapp; update to open it.")
        raise SetupError(message.format(source=source))
    return values
