"""Named materials: those that ship with labapp, and the user's own."""

import re
from gettext import gettext as _
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from labapp.atomic import replacing
from labapp.errors import SetupError
from labapp.folders import documents_folder, resources_folder
from labapp.setup.material import Material
from labapp.setup.problems import suggestion, validated
from labapp.setup.toml_text import parse_toml, read_text, section_to_toml


def _material_files() -> dict[str, Path]:
    # Shipped names come last and win, so that a name means the same on every computer.
    folders = (documents_folder("materials"), resources_folder() / "materials")
    return {path.stem.casefold(): path for folder in folders for path in folder.glob("*.toml")}


def material_names() -> list[str]:
    return sorted(_material_files())


def load_material(name: str) -> Material:
    path = _material_files().get(name.strip().casefold())
    if path is None:
        hint = suggestion(name, material_names())
        raise SetupError(_('The library has no material "{name}".').format(name=name) + " " + hint)
    return validated(Material, {"name": name} | parse_toml(read_text(path), path.name), path.name)


def save_material(material: Material) -> str:
    """Add a material to the user's library, never over another. Returns the name that setups use for it."""
    stem = re.sub(r"\W+", "-", material.name.casefold()).strip("-")[:80] or "material"
    taken, name, copy = _material_files(), stem, 1
    while name in taken:
        copy += 1
        name = f"{stem}-{copy}"
    with replacing(documents_folder("materials") / f"{name}.toml") as file:
        file.write(section_to_toml(material).encode())
    return name


def _looked_up(value: Any) -> Any:
    try:
        return load_material(value) if isinstance(value, str) else value
    except SetupError as error:
        raise ValueError(str(error)) from None


MaterialOrName = Annotated[Material, BeforeValidator(_looked_up)]
