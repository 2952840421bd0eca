"""A warning's or an error's text, with the settings that would settle it.

Nothing below the front ends knows what a setting is called there. The command line words it as its flag and
the window as its control, through `worded`. Reports and exported files give the cause alone.
"""

from collections.abc import Callable
from typing import Self


class Remedy:
    """A sentence of advice. `setting` is a Python argument's name, and its place is marked {setting}."""

    def __init__(self, setting: str, template: str, **values: object) -> None:
        self.setting, self._template, self._values = setting, template, values

    def worded(self, name_of: Callable[[str], str]) -> str:
        return self._template.format(setting=name_of(self.setting), **self._values)


class Problem(str):
    """As a string it is worded for a Python caller. An error takes one as its message."""

    cause: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, cause: str, *remedies: Remedy) -> Self:
        problem = super().__new__(cls, " ".join([cause, *(each.worded("`{}`".format) for each in remedies)]))
        problem.cause, problem.remedies = cause, remedies
        return problem

    def __str__(self) -> str:
        return self  # so that `str(error)` keeps the remedies


def cause_of(text: str) -> str:
    return text.cause if isinstance(text, Problem) else text


def worded(text: str, name_of: Callable[[str], str]) -> str:
    """With a front end's own names for the settings."""
    if not isinstance(text, Problem):
        return text
    return " ".join([text.cause, *(each.worded(name_of) for each in text.remedies)])


def restated(text: str, cause: str) -> str:
    """Another cause with the same remedies. Formatting or joining strings would lose them."""
    return Problem(cause, *text.remedies) if isinstance(text, Problem) else cause


def prefixed(label: object, text: str) -> str:
    return restated(text, f"{label}: {cause_of(text)}")


def quoting(template: str, reason: str) -> str:
    """`template` ends in {reason}."""
    return restated(reason, template.format(reason=cause_of(reason)))
