"""The setup file: schema, validation, presets and materials."""

from labapp.setup.files import as_setup, load_setup, parse_setup, preset_names
from labapp.setup.schema import Setup
from labapp.setup.toml_text import section_to_toml

__all__ = ["Setup", "as_setup", "load_setup", "parse_setup", "preset_names", "section_to_toml"]
