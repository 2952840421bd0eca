"""The architecture's claim about switching, held against the source."""

import ast
from pathlib import Path

import labapp


def callers_of(method):
    """The files that call this method of something that is named as a supply."""
    return [
        path.name
        for path in Path(labapp.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr == method
        if any(word in ast.unparse(node.value) for word in ("supply", "device", "instrument"))
    ]


def test_a_supply_is_switched_off_in_one_place_and_on_in_one():
    assert (callers_of("switch_off"), callers_of("switch_on")) == (["supply.py"], ["driven.py"])
