"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str) -> Any:
    """Named after its parameter."""
    return typer.Option(metavar=metavar, help=text)


def switch(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text)


def keyword_option(name: str, flag: str, metavar: str, text: str, kind: Any = str) -> inspect.Parameter:
    annotation = Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_options(
    command: Callable[..., Any], name: str, options: Sequence[inspect.Parameter], parse: Callable[..., Any]
) -> Callable[..., Any]:
    """The command with `options` in place of its keyword `name`, which gets what `parse` makes of them."""
    signature = inspect.signature(command)
    parameters = [
        new for each in signature.parameters.values() for new in (options if each.name == name else [each])
    ]

    @functools.wraps(command)
    def wrapper(**given: Any) -> Any:
        value = parse(**{each.name: given.pop(each.name) for each in options})
        return command(**given, **{name: value})

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


SetupArgument = Annotated[str, argument("SETUP", "A setup file, or a preset's name.")]
DataArgument = Annotated[Path, argument("DATA", "A session, or a logger's file.")]

SetupOption = Annotated[str | None, option("FILE", "A setup file or a preset's name; a session has its own.")]
CalibrationOption = Annotated[Path | None, option("CAL.json", "Apply it, in place of a session's own.")]
TableOutOption = Annotated[Path, option("FILE", "The file to write: .csv, .xlsx or .mat.")]
DecimalCommaOption = Annotated[
    bool, switch("--decimal-comma", "Write CSV with decimal commas and semicolons.")
]
FullModelOption = Annotated[bool, switch("--full-model", "Use the full mesh; slow.")]

AnalysisOption = Annotated[int | None, option("N", "Use this stored estimate; `labapp analyses` lists them.")]
