"""Errors inside the methods that Qt calls."""

import functools
import sys
from collections.abc import Callable
from typing import ParamSpec

Arguments = ParamSpec("Arguments")


def guarded(handler: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """For every event handler: its error goes straight to the safety net.

    PySide would leave the error pending, to be lost, or to crash or hang whatever runs next.
    """

    @functools.wraps(handler)
    def handle(*arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        try:
            handler(*arguments, **named)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    return handle
