"""How large a data file may be. A day of 20 channels at 2 Hz takes about 30 MB and 4 million cells."""

from gettext import gettext as _

from labapp.errors import DataError

MOST_BYTES = 500_000_000  # of a text file, or of a workbook once unpacked
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 100_000_000
MOST_LINE_LENGTH = 100_000
HEAD_ROWS = 1_500  # the table must start within these


def check_bytes(count: int) -> None:
    if count > MOST_BYTES:
        message = _("It holds {size:.0f} MB, and the limit is {most:.0f} MB. Split it into shorter records.")
        raise DataError(message.format(size=count / 1e6, most=MOST_BYTES / 1e6))


def check_shape(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        message = _("It has more than the limit of {most} columns. Each reading must be on a row of its own.")
        raise DataError(message.format(most=MOST_COLUMNS))
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        message = _(
            "It has more than the limit of {rows} rows or {cells} cells. Split it into shorter records."
        )
        raise DataError(message.format(rows=MOST_ROWS, cells=MOST_CELLS))
