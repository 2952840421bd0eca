"""--method and the methods' own flags, made from their declarations.

A command takes a keyword `method_options`, and gets the keys of [estimate] that were given.
"""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from labapp.cli.options import keyword_option, with_options
from labapp.cli.typed import number, numbers

if TYPE_CHECKING:
    from labapp.setup.estimator import Setting


def with_method_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """This loads every method, so it is done only to the command that is run."""
    if "method_options" not in inspect.signature(command).parameters:
        return command
    from labapp.setup.estimate import DEFAULT_METHOD, ESTIMATORS, method_settings

    settings, estimators = method_settings(), list(ESTIMATORS.values())
    text = f"One of {', '.join(ESTIMATORS)}. Otherwise the setup's, or {DEFAULT_METHOD}."
    options = [keyword_option("method", "--method", "NAME", text)]
    for key, setting in settings.items():
        users = (each.name for each in estimators if any(own.key == key for own in each.settings))
        text = f"For {' and '.join(users)}. {setting.help}"
        # Typer reads a plain count, so that anything else is a wrong command line.
        is_count = setting.kind is int and not (setting.default or setting.takes_times)
        options.append(keyword_option(key, setting.flag, _metavar(setting), text, int if is_count else str))

    def parse(method: str | None, **typed: str | int | None) -> dict[str, object]:
        values = {key: _value(settings[key], text) for key, text in typed.items() if text is not None}
        return values if method is None else {"method": method.lower(), **values}

    return with_options(command, "method_options", options, parse)


def _metavar(setting: "Setting") -> str:
    number = setting.symbol.upper() or ("N" if setting.kind is int else "NUMBER")
    others = ("T1,T2,..." if setting.takes_times else None, setting.default)
    return "|".join(setting.words or [number, *filter(None, others)])


def _value(setting: "Setting", text: str | int) -> object:
    """A word is passed on as it is: the setup refuses one that it does not know."""
    if isinstance(text, int) or setting.words or text == setting.default:
        return text
    if setting.kind is float:
        return number(text, setting.flag)
    return int(text) if text.isdecimal() else numbers(text, setting.flag) if setting.takes_times else text
