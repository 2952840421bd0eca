"""Setups from files, presets and text."""

from gettext import gettext as _
from pathlib import Path

from labapp.errors import SetupError
from labapp.folders import resources_folder
from labapp.setup.problems import suggestion, validated
from labapp.setup.schema import SETUP_FORMAT, Setup
from labapp.setup.toml_text import parse_toml, read_text


def preset_names() -> list[str]:
    return sorted(path.stem for path in (resources_folder() / "presets").glob("*.toml"))


def setup_path(source: str | Path) -> Path:
    """The file that a path or a preset's name stands for."""
    path = Path(source)
    if path.is_file():
        return path
    if str(source) in preset_names():
        return resources_folder() / "presets" / f"{source}.toml"
    message = _('There is no setup file or preset "{name}".').format(name=source)
    raise SetupError(message if path.suffix else f"{message} {suggestion(str(source), preset_names())}")


def load_setup(source: str | Path) -> Setup:
    """Read a setup from a TOML file, or a preset by its name."""
    path = setup_path(source)
    return parse_setup(read_text(path), path.parent, path.name)


def parse_setup(text: str, folder: Path | None = None, source: str = "setup") -> Setup:
    """`folder` is where a mesh file is looked for; `source` names the text in messages."""
    values = parse_toml(text, source)
    if isinstance(values.get("format"), int) and values["format"] > SETUP_FORMAT:
        raise SetupError(
            _("{source} was written by a newer labapp; update to open it.").format(source=source)
        )
    sample = values.get("sample")
    if folder and isinstance(sample, dict) and isinstance(sample.get("file"), str):
        sample["file"] = str((folder / sample["file"]).absolute())
    return validated(Setup, values, source)
