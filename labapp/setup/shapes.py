"""The shapes by name, and the keys that they add to a setup's tables.

A shape lives in `labapp.conduction.shapes`, above this package, so it is loaded by its name when it is used.
"""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Protocol

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, create_model, model_validator

from labapp.setup.section import Number, Section

SHAPES = {
    "slab": "labapp.conduction.shapes.slab:Slab",
    "box": "labapp.conduction.shapes.box:Box",
    "mesh": "labapp.conduction.shapes.mesh:Mesh",
}

AXES = "xyz"
AXIS_INDEX = {"x": 0, "y": 1, "z": 2, "r": 0}  # a radius lies along x

Length = Annotated[Number, Field(ge=1e-4, le=1e6)]
Range = tuple[Number, Number]  # from and to


@cache
def _one_of(names: tuple[str, ...]) -> TypeAdapter[str]:
    return TypeAdapter(Literal[names])  # type: ignore[arg-type]


ShapeName = Annotated[str, BeforeValidator(lambda name: _one_of(tuple(SHAPES)).validate_python(name))]


@dataclass(frozen=True)
class Key:
    """Shapes that share a key give it one meaning. Its words are marked with `N_`."""

    name: str
    kind: Any  # the type that its value is checked against
    label: str | tuple[str, ...] = ""  # one for each axis
    axes: str = ""  # what it is measured along. With several, its value is a list
    unit: str = "mm"
    needed: bool = True  # in [sample]. A heater's keys are never needed, and a sensor's always
    short_label: str = ""  # for a report's table of sensors
    tip: str = ""
    refusal: str = ""  # for a heater's key on a shape that does not have it

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label,) if isinstance(self.label, str) else self.label

    def items_of(self, value: Any) -> Sequence[Any]:
        """One for each axis."""
        return value if len(self.axes) > 1 else [value]

    def value_of(self, items: Sequence[Any]) -> Any:
        return items if len(self.axes) > 1 else items[0]


class ShapeRules(Protocol):
    """What this package needs of a shape."""

    sample_keys: ClassVar[tuple[Key, ...]]
    heater_keys: ClassVar[tuple[Key, ...]]
    sensor_keys: ClassVar[tuple[Key, ...]]
    takes_layers: ClassVar[bool]

    def __init__(self, setup: Any) -> None: ...

    def check(self) -> None: ...

    @property
    def patch_mm(self) -> tuple[tuple[float, float], ...]: ...


_resolved = cache(pkgutil.resolve_name)


def shape_named(name: str) -> type[ShapeRules]:
    shape: type[ShapeRules] = _resolved(SHAPES[name])
    return shape


class ShapedSection(Section):
    """A table that also holds shapes' keys. One that is not given reads None, whichever shape it is of."""

    model_config = ConfigDict(extra="allow")
    declared_in: ClassVar[str]  # the shapes' attribute that lists its keys

    @classmethod
    def shape_keys(cls) -> dict[str, Key]:
        """Of all shapes: lengths first, and by name."""
        keys = [key for name in SHAPES for key in getattr(shape_named(name), cls.declared_in)]
        return {key.name: key for key in sorted(keys, key=lambda key: (not key.unit, key.name))}

    @classmethod
    def with_all_keys(cls) -> type[BaseModel]:
        return _with_keys(cls, tuple(cls.shape_keys().values()))

    @property
    def shape_values(self) -> dict[str, Any]:
        return self.model_extra or {}

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name not in self.shape_values and name in self.shape_keys():
            return None
        return super().__getattr__(name)  # type: ignore[misc]

    @model_validator(mode="before")
    @classmethod
    def _check_all_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        checked = dict(cls.with_all_keys().model_validate(values))
        return {key: checked[key] for key in values if key in cls.model_fields or checked[key] is not None}


@cache
def _with_keys(table: type[Section], keys: tuple[Key, ...]) -> type[BaseModel]:
    first, *rest = ((name, (field.annotation, field)) for name, field in table.model_fields.items())
    fields: dict[str, Any] = dict([first, *((key.name, (key.kind | None, None)) for key in keys), *rest])
    return create_model(table.__name__, __base__=Section, **fields)
