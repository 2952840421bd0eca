"""Estimators by the names that a setup gives them."""

import importlib
from collections.abc import Iterator, Mapping
from typing import TypeVar

Declaration = TypeVar("Declaration")


class Registry(Mapping[str, Declaration]):
    """Each name has a module, whose function `declare()` says all that the program knows of it.

    A module is imported only when its declaration is wanted. So it may lie in a higher layer, and the names
    are known without numpy or scipy. It declares anew each time, so its words are in the present language.
    """

    def __init__(self, modules: dict[str, str]) -> None:
        self.modules = modules

    def __getitem__(self, name: str) -> Declaration:
        declaration: Declaration = importlib.import_module(self.modules[name]).declare()
        return declaration

    def __contains__(self, name: object) -> bool:
        return name in self.modules

    def __iter__(self) -> Iterator[str]:
        return iter(self.modules)

    def __len__(self) -> int:
        return len(self.modules)
