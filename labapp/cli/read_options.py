"""The options of every command that reads a data file, defined once.

A command takes a parameter `read_options: "ReadOptions"` and is decorated with `@reads_data`.
"""

import functools
import inspect
from collections.abc import Callable
from gettext import gettext as _
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli.typed import optional_number
from labapp.errors import DataError
from labapp.text import split_list

if TYPE_CHECKING:
    from labapp.files.loggers import ReadOptions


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


def _parsed(
    columns: str | None, mapping: list[str] | None, interval_s: str | None, **others: Any
) -> "ReadOptions":
    from labapp.files.loggers import ReadOptions

    pairs = []
    for text in mapping or ():
        for item in split_list(text) if text.count("=") > 1 else (text,):
            sensor, _equals, column = (part.strip() for part in item.partition("="))
            if not (sensor and column):
                raise DataError(_('--map needs SENSOR=COLUMN, not "{value}".').format(value=item))
            pairs.append((sensor, column))
    return ReadOptions(
        columns=split_list(columns) if columns else (),
        mapping=tuple(pairs),
        interval_s=optional_number(interval_s, "--interval"),
        **others,
    )
