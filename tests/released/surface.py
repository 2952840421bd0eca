"""The public surface as data. `python -m tests.released.surface` prints it, to be kept at each release."""

import importlib
import inspect
import json
from typing import get_args

import typer.main
from pydantic import BaseModel

import labapp
from labapp.cli import main
from labapp.setup.section import Section

MODULES = {
    "labapp": None,
    "calibration": None,
    "instruments": None,
    "instruments.simulated": None,
    "instruments.link": ["Link", "Linked", "Wire", "flag", "number"],
}
PLAIN = (bool, int, float, str, type(None))


def parameters(function):
    """Each as [name, kind, default]. A default that is not a plain value is only known to exist."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception
        return []

    def default(value):
        return (
            "needed" if value is inspect.Parameter.empty else repr(value) if type(value) in PLAIN else "some"
        )

    return [[each.name, each.kind.name, default(each.default)] for each in found if each.name != "self"]


def callables():
    found = {}
    for module_name, names in MODULES.items():
        module = importlib.import_module(module_name)
        for name in names or module.__all__:
            value = getattr(module, name)
            is_ours = inspect.isfunction(value) or (
                inspect.isclass(value) and not issubclass(value, BaseModel)
            )
            found[f"{module_name}.{name}"] = parameters(value) if is_ours else []
    for name in ("push", "finish", "take_notices"):
        found[f"labapp.LiveEstimator.{name}"] = parameters(getattr(labapp.LiveEstimator, name))
    return found


def commands(command=None, path="labapp"):
    """For each command, its arguments in order and then its flags."""
    command = command or typer.main.get_command(main._build_app())
    words = [word if word[0] == "-" else "ARGUMENT" for each in command.params for word in each.opts]
    found = {path: sorted(words + [word for each in command.params for word in each.secondary_opts])}
    for name, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{path} {name}")
    return found


def keys(annotation, path=""):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        model = annotation.with_all_keys() if issubclass(annotation, Section) else annotation
        fields = model.model_fields.items()
        return {
            key for name, field in fields for key in (path + name, *keys(field.annotation, f"{path}{name}."))
        }
    return {key for each in get_args(annotation) for key in keys(each, path)}


def surface():
    from calibration import Calibration

    files = {
        "setup": sorted(keys(labapp.Setup)),
        "calibration": sorted(keys(Calibration)),
    }
    return {"callables": callables(), "commands": commands(), "keys": files}


if __name__ == "__main__":
    groups = (
        f'"{group}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in items.items()) + "\n}"
        for group, items in surface().items()
    )
    print("{" + ",\n".join(groups) + "}")
