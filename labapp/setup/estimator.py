"""What a method of estimating declares about itself. The forms, commands and reports know no more of it."""

import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from gettext import gettext as _
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, create_model

from labapp.errors import SetupError
from labapp.numerals import written
from labapp.setup.section import Count, Number, Positive, Section
from labapp.text import Fact


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A key of [estimate] that belongs to a method. At its default, it is chosen from the data."""

    key: str
    label: str
    help: str
    kind: type  # float for a number above 0, int for a count from 1, or str for one of `words`
    maximum: float | None = None
    words: Mapping[str, str] | None = None  # each with its caption
    takes_times: bool = False  # a list of times in s may stand for the count
    default: str | None = None
    symbol: str = ""
    slider_factor: float = 4  # Review's slider goes this many times either side of the value

    @property
    def caption(self) -> str:
        return f"{self.label}, {self.symbol}" if self.symbol else self.label

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def size(self, value: Any) -> float | None:
        """The number that a value stands for, if it is not left open."""
        return None if value == self.default else len(value) if isinstance(value, tuple) else value

    def shown(self, value: Any) -> str:
        """Beside its label."""
        if self.words:
            return self.words[value]
        text = written(self.size(value) or 0, ".3g" if self.kind is float else "d")
        return f"{self.symbol} = {text}" if self.symbol else text

    def summary(self, value: Any) -> str:
        """Without a label beside it."""
        text = self.shown(value)
        return text if self.words or self.symbol else f"{self.label.lower()}: {text}"

    @property
    def table(self) -> type[Section]:
        """A table with this key alone, to check a value as any other in a setup is checked."""
        return _table(
            self.key, self.default, self.kind, self.maximum, tuple(self.words or ()), self.takes_times
        )


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """How it solves is added by the two kinds in `labapp.inverse.method_kinds`."""

    runs_live: ClassVar[bool]

    name: str
    title: str
    description: str  # one sentence, for the report
    settings: tuple[Setting, ...] = ()
    has_band: bool = False
    takes_several_unknowns: bool = False
    has_fixed_form: bool = False  # so it suits only a flux of that form
    is_usual: bool = False  # among those that are compared unless others are asked for
    detail_lines: Callable[[Mapping[str, float]], list[Fact]] = lambda details: []

    def check_unknowns(self, names: Sequence[str]) -> None:
        if len(names) > 1 and not self.takes_several_unknowns:
            message = _(
                "The method {method} can estimate only one unknown flux, and this bench has {count}: {names}."
            )
            raise SetupError(message.format(method=self.name, count=len(names), names=", ".join(names)))

    def own_values(self, settings: Section) -> dict[str, Any]:
        given = dict(settings)
        return {each.key: given.get(each.key, each.default) for each in self.settings}

    def open_settings(self, settings: Section) -> list[Setting]:
        values = self.own_values(settings)
        return [each for each in self.settings if values[each.key] == each.default]

    def summary(self, settings: Section) -> str:
        return ", ".join(each.summary(getattr(settings, each.key)) for each in self.settings)


class Registry(Mapping[str, Estimator]):
    """Each name has a module, whose function `declare()` gives its Estimator.

    A module is imported only when its declaration is wanted. So it may lie in a higher layer, and the names
    are known without numpy or scipy. It declares anew each time, so its words are in the present language.
    """

    def __init__(self, modules: dict[str, str]) -> None:
        self.modules = modules

    def __getitem__(self, name: str) -> Estimator:
        estimator: Estimator = importlib.import_module(self.modules[name]).declare()
        return estimator

    def __contains__(self, name: object) -> bool:
        return name in self.modules

    def __iter__(self) -> Iterator[str]:
        return iter(self.modules)

    def __len__(self) -> int:
        return len(self.modules)


@cache
def _table(
    key: str,
    default: str | None,
    kind: type,
    maximum: float | None,
    words: tuple[str, ...],
    takes_times: bool,
) -> type[Section]:
    number: Any = Annotated[Count if kind is int else Positive, Field(le=maximum)]
    values = Literal[words] if words else number | tuple[Number, ...] if takes_times else number
    fields: dict[str, Any] = {key: (values, default)}
    return create_model("Setting", __base__=Section, **fields)
