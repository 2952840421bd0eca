"""What a user can tell the reader, and how the reader asks for it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from gettext import gettext as _

from labapp.errors import DataError
from labapp.problems import Problem, Remedy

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
                remedy = Remedy(option, _("{setting} must be one of {choices}."), choices=", ".join(choices))
                raise DataError(Problem(_('"{value}" is not understood.').format(value=given), remedy))
            object.__setattr__(self, option, choice)
        if self.interval_s is not None and not (0 < self.interval_s < math.inf):
            remedy = Remedy("interval_s", _("Correct {setting}."))
            raise DataError(Problem(_("The step between rows must be more than 0 s."), remedy))


NO_OPTIONS = ReadOptions()


class NeedsOption(DataError):
    """The file is ambiguous. `option` is the field of ReadOptions that settles it, by one of `choices`."""

    def __init__(self, problem: Problem, choices: Iterable[str] = ()) -> None:
        super().__init__(problem)
        self.cause = problem.cause  # without the file's name, which the message gains later
        self.option = problem.remedies[0].setting
        self.choices = tuple(choices) or CHOICES.get(self.option, ())


def interval_advice() -> Remedy:
    return Remedy("interval_s", _("Or give the step between rows with {setting}."))
