"""What a user can tell the reader, and how the reader asks for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from gettext import gettext as _
from typing import Any

from labapp.errors import DataError

# The options that take one of a few words.
CHOICES = {
    "time_unit": ("ms", "s", "min", "h", "d"),
    "temperature_unit": ("C", "K", "F"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "separator": ("comma", "semicolon", "tab", "space", "bar"),
    "fix_times": ("sort", "spread", "join"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. Whatever is None or empty is found from the file."""

    columns: tuple[str, ...] = ()  # a name for every column, such as "T1 (K)"; "-" leaves one out
    mapping: tuple[tuple[str, str], ...] = ()  # (sensor, its column's name or number from 1)
    time_column: str | None = None  # a name, or a number from 1
    time_unit: str | None = None
    interval_s: float | None = None  # rows are this far apart, whatever the file's times say
    fix_times: str | None = None  # for times that repeat or go backwards
    date_order: str | None = None
    temperature_unit: str | None = None  # of temperatures that state none
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None  # a name, or a number from 1

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            given = getattr(self, option)
            if given is None:
                continue
            word = {".": "point", ",": "comma", ";": "semicolon"}.get(given, given.lstrip("°").casefold())
            choice = next((each for each in choices if each.casefold() == word), None)
            if choice is None:
                message = _('{option} must be one of {choices}, not "{value}".')
                flag = "--" + option.replace("_", "-")
                raise DataError(message.format(option=flag, choices=", ".join(choices), value=given))
            object.__setattr__(self, option, choice)
        if self.interval_s is not None and not (0 < self.interval_s < math.inf):
            raise DataError(_("--interval must be more than 0 s."))


NO_OPTIONS = ReadOptions()


class NeedsOption(DataError):
    """The file is ambiguous. `option` is the field of ReadOptions that settles it.

    `cause` is the message without the advice for the command line, and `choices` the values that make sense.
    """

    def __init__(self, cause: str, advice: str, option: str, choices: Iterable[str] = ()) -> None:
        super().__init__(f"{cause} {advice}")
        self.cause = cause
        self.advice = advice
        self.option = option
        self.choices = tuple(choices) or CHOICES.get(option, ())

    def __reduce__(self) -> tuple[Any, ...]:
        return NeedsOption, (self.cause, self.advice, self.option, self.choices), {"args": self.args}
