"""What all tables of the setup file share."""

from gettext import gettext as _
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict

from labapp.setup.problems import validated

ABSOLUTE_ZERO_C = -273.15
MAX_CELSIUS = 5000

# Strict, so that neither `true` nor "1,5" passes for a number.
Number = Annotated[float, Strict()]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(gt=0, le=1)]
Celsius = Annotated[Number, Field(gt=ABSOLUTE_ZERO_C, le=MAX_CELSIUS)]
NoiseK = Annotated[Number, Field(ge=1e-9, le=1e4)]  # wider than any thermometer's, yet 1/σ² stays finite
Count = Annotated[int, Strict(), Field(ge=1)]
Name = Annotated[str, Field(min_length=1)]


def _checked_range(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError(_("The lower end must come first."))
    return ends


UPWARDS = AfterValidator(_checked_range)
CelsiusRange = Annotated[tuple[Celsius, Celsius], UPWARDS]


class KeyProblem(ValueError):
    """A value that cannot be. `key` is its path from the table that is being checked."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """One table of the setup file. Its fields are the file's keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, defer_build=True
    )

    @classmethod
    def with_all_keys(cls) -> type[BaseModel]:
        """A model whose fields are all the keys that this table may have."""
        return cls

    def only_one_of(self, *keys: str) -> str | None:
        """The one that is given, if any. Raises KeyProblem if several are."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyProblem(given[1], _("Give only one of {keys}.").format(keys=", ".join(given)))
        return given[0] if given else None

    def changed(self, **values: Any) -> Self:
        """A copy with some keys changed, checked as a file would be."""
        return validated(type(self), {key: getattr(self, key) for key in self.model_fields_set} | values)
