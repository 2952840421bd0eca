"""The options of every command that reads a data file, defined once.

A command takes a parameter `read_options: ReadArguments` and is decorated with `@reads_data`.
"""

from collections.abc import Callable
from gettext import gettext as _
from typing import TYPE_CHECKING, Any, TypeAlias

from labapp.cli.options import keyword_option, with_options
from labapp.cli.printing import flag_of
from labapp.cli.typed import optional_number
from labapp.errors import DataError
from labapp.text import split_list

if TYPE_CHECKING:
    from labapp.files.loggers import ReadOptions

ReadArguments: TypeAlias = "ReadOptions"  # named without loading the reader
_OPTIONS = {
    "columns": ("NAMES", 'Name every column of the data: "time (s),-,T1 (K)"; - skips one.'),
    "mapping": ("SENSOR=COLUMN", "A sensor's column, by name or number. Repeatable."),
    "time_column": ("COLUMN", "The column that holds the time, by name or number."),
    "time_unit": ("ms|s|min|h|d", "The unit of the time column."),
    "interval_s": ("SECONDS", "Rows are this far apart; any time column is ignored."),
    "fix_times": ("sort|spread|join", "Mend times that repeat or go backwards."),
    "date_order": ("dmy|mdy|ymd", "The order of day, month and year."),
    "temperature_unit": ("C|K|F", "The unit of temperatures that state none."),
    "decimal": ("point|comma", "The data file's decimal mark."),
    "separator": ("NAME", "Between its cells: comma, semicolon, tab, space or bar."),
    "encoding": ("NAME", "Its encoding, such as cp1250."),
    "sheet": ("SHEET", "The workbook's sheet, by name or number."),
}


def reads_data(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replaces the command's `read_options` parameter by the reader's options."""
    options = [
        keyword_option(name, flag_of(name).split()[0], *texts, list[str] if name == "mapping" else str)
        for name, texts in _OPTIONS.items()
    ]
    return with_options(command, "read_options", options, _parsed)


def _parsed(
    columns: str | None, mapping: list[str] | None, interval_s: str | None, **others: Any
) -> ReadArguments:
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
