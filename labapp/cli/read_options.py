"""The options of every command that reads a data file, defined once.

A command takes a parameter `read_options: "ReadOptions"` and is decorated with `@reads_data`.
"""

import functools
import glob
import inspect
from collections.abc import Callable, Iterable, Sequence
from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.errors import DataError

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions

CalibrationOption = Annotated[
    Path | None,
    typer.Option("--calibration", metavar="CAL.json", help="Apply it, in place of a session's own."),
]
DecimalCommaOption = Annotated[
    bool, typer.Option("--decimal-comma", help="Write CSV with decimal commas and semicolons.")
]


def _option(name: str, flag: str, metavar: str, text: str, kind: Any = str) -> inspect.Parameter:
    annotation = Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


_OPTIONS = (
    _option(
        "columns", "--columns", "NAMES", 'Name every column of the data: "time (s),-,T1 (K)"; - skips one.'
    ),
    _option(
        "mapping", "--map", "SENSOR=COLUMN", "A sensor's column, by name or number. Repeatable.", list[str]
    ),
    _option("time_column", "--time-column", "COLUMN", "The column that holds the time, by name or number."),
    _option("time_unit", "--time-unit", "ms|s|min|h|d", "The unit of the time column."),
    _option("interval_s", "--interval", "SECONDS", "Rows are this far apart; any time column is ignored."),
    _option("fix_times", "--fix-times", "sort|spread|join", "Mend times that repeat or go backwards."),
    _option("date_order", "--date-order", "dmy|mdy|ymd", "The order of day, month and year."),
    _option("temperature_unit", "--temperature-unit", "C|K|F", "The unit of temperatures that state none."),
    _option("decimal", "--decimal", "point|comma", "The data file's decimal mark."),
    _option("separator", "--separator", "NAME", "Between its cells: comma, semicolon, tab, space or bar."),
    _option("encoding", "--encoding", "NAME", "Its encoding, such as cp1250."),
    _option("sheet", "--sheet", "SHEET", "The workbook's sheet, by name or number."),
)


def reads_data(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replaces the command's `read_options` parameter by the reader's options."""
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.name != "read_options"]

    @functools.wraps(command)
    def with_options(**given: Any) -> Any:
        options = _parsed(**{each.name: given.pop(each.name) for each in _OPTIONS})
        return command(**given, read_options=options)

    with_options.__signature__ = signature.replace(parameters=[*own, *_OPTIONS])  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in (*own, *_OPTIONS)}
    return with_options


def number(text: str, flag: str) -> float:
    """A number typed with a decimal point or comma."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise DataError(
            _('{option} needs a number, not "{value}".').format(option=flag, value=text)
        ) from None


def listed(text: str) -> tuple[str, ...]:
    """Items between commas; or between semicolons, so that they can hold commas."""
    return tuple(item.strip() for item in text.split(";" if ";" in text else ","))


def expanded(paths: Iterable[Path]) -> list[Path]:
    """With wildcards such as *.csv filled in, which Windows' shells leave to the program."""
    found: list[Path] = []
    for path in paths:
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        found += map(Path, matches) if matches else [path]
    return found


def warn(warnings: Iterable[str], source: str = "") -> None:
    for warning in warnings:
        text = f"{source}: {warning}" if source else warning
        typer.echo(_("Warning: {message}").format(message=text), err=True)


def show_lines(rows: Sequence[Sequence[str]]) -> None:
    """Prints rows, such as (label, value) pairs, in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _parsed(
    columns: str | None, mapping: list[str] | None, interval_s: str | None, **others: Any
) -> "ReadOptions":
    from labapp.records.logger import ReadOptions

    pairs = []
    for text in mapping or ():
        for item in listed(text) if text.count("=") > 1 else (text,):
            sensor, _equals, column = (part.strip() for part in item.partition("="))
            if not (sensor and column):
                raise DataError(_('--map needs SENSOR=COLUMN, not "{value}".').format(value=item))
            pairs.append((sensor, column))
    return ReadOptions(
        columns=listed(columns) if columns else (),
        mapping=tuple(pairs),
        interval_s=None if interval_s is None else number(interval_s, "--interval"),
        **others,
    )
