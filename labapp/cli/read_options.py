"""The options of every command that reads a data file, defined once.

A command takes a parameter `read_options: "ReadOptions"` and is decorated with `@reads_data`.
"""

from collections.abc import Callable
from gettext import gettext as _
from typing import TYPE_CHECKING, Any

from labapp.cli.options import keyword_option, with_options
from labapp.cli.typed import optional_number
from labapp.errors import DataError
from labapp.text import split_list

if TYPE_CHECKING:
    from labapp.files.loggers import ReadOptions


_OPTIONS = (
    keyword_option(
        "columns", "--columns", "NAMES", 'Name every column of the data: "time (s),-,T1 (K)"; - skips one.'
    ),
    keyword_option(
        "mapping", "--map", "SENSOR=COLUMN", "A sensor's column, by name or number. Repeatable.", list[str]
    ),
    keyword_option(
        "time_column", "--time-column", "COLUMN", "The column that holds the time, by name or number."
    ),
    keyword_option("time_unit", "--time-unit", "ms|s|min|h|d", "The unit of the time column."),
    keyword_option(
        "interval_s", "--interval", "SECONDS", "Rows are this far apart; any time column is ignored."
    ),
    keyword_option("fix_times", "--fix-times", "sort|spread|join", "Mend times that repeat or go backwards."),
    keyword_option("date_order", "--date-order", "dmy|mdy|ymd", "The order of day, month and year."),
    keyword_option(
        "temperature_unit", "--temperature-unit", "C|K|F", "The unit of temperatures that state none."
    ),
    keyword_option("decimal", "--decimal", "point|comma", "The data file's decimal mark."),
    keyword_option(
        "separator", "--separator", "NAME", "Between its cells: comma, semicolon, tab, space or bar."
    ),
    keyword_option("encoding", "--encoding", "NAME", "Its encoding, such as cp1250."),
    keyword_option("sheet", "--sheet", "SHEET", "The workbook's sheet, by name or number."),
)


def reads_data(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replaces the command's `read_options` parameter by the reader's options."""
    return with_options(command, "read_options", _OPTIONS, _parsed)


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
