"""How shapes and methods plug in: each is loaded by its name, and adds keys to a setup's tables."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter, create_model, model_validator

from labapp.setup.section import Section

Entry = TypeVar("Entry")

_resolved = cache(pkgutil.resolve_name)


class Registry(Mapping[str, Entry]):
    """Each name has a "module:attribute", which is a class, or a function that gives the entry.

    A module is imported only when its entry is wanted. So it may lie in a higher layer, and the names are
    known without SciPy. A function is called each time, so its words are in the present language.
    """

    def __init__(self, paths: dict[str, str]) -> None:
        self.paths = paths

    def __getitem__(self, name: str) -> Entry:
        found: Any = _resolved(self.paths[name])
        entry: Entry = found if isinstance(found, type) else found()  # type: ignore[assignment]
        return entry

    def __contains__(self, name: object) -> bool:
        return name in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)

    def checked_name(self, name: Any) -> str:
        return _one_of(tuple(self)).validate_python(name)


class ExtensibleSection(Section):
    """A table that also holds the keys that a registry's entries add. They read as attributes too.

    An added key at its default is not stored, and only an added key makes the entries load.
    """

    model_config = ConfigDict(extra="allow")
    registry: ClassVar[Registry[Any]]

    @classmethod
    def added_fields(cls) -> dict[str, tuple[Any, Any]]:
        """The type and the default of each added key."""
        raise NotImplementedError

    @classmethod
    def with_all_keys(cls) -> type[BaseModel]:
        return _with_added_fields(cls, tuple(cls.registry.paths.values()))

    @property
    def added_values(self) -> dict[str, Any]:
        return self.model_extra or {}

    if not TYPE_CHECKING:  # or a misspelt field would pass for an added key

        def __getattr__(self, key: str) -> Any:
            is_unset = not key.startswith("_") and key not in self.added_values
            field = is_unset and self.with_all_keys().model_fields.get(key)
            return field.default if field and key not in type(self).model_fields else super().__getattr__(key)

    @model_validator(mode="before")
    @classmethod
    def _check_added_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.keys() <= cls.model_fields.keys():
            return given
        model = cls.with_all_keys()
        checked = dict(model.model_validate(given))
        kept = (
            key for key in given if key in cls.model_fields or checked[key] != model.model_fields[key].default
        )
        return {key: checked[key] for key in kept}


@cache
def _one_of(names: tuple[str, ...]) -> TypeAdapter[str]:
    return TypeAdapter(Literal[names])  # type: ignore[arg-type]


@cache
def _with_added_fields(table: type[ExtensibleSection], _registered: tuple[str, ...]) -> type[BaseModel]:
    """They follow the table's first key. The model is made again if `_registered` changes."""
    own = {key: (field.annotation, field) for key, field in table.model_fields.items()}
    fields: dict[str, Any] = dict(list(own.items())[:1]) | table.added_fields() | own
    return create_model(table.__name__, __base__=Section, **fields)
