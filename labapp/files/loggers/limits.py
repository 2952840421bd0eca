"""How large a data file may be. A day of 20 channels at 2 Hz takes about 30 MB and 4 million cells."""

from gettext import gettext as _

from labapp.errors import DataError
from labapp.files.session.database import recorded_here

MOST_BYTES = 500_000_000  # of a text file, or of a workbook once unpacked
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 100_000_000
MOST_LINE_LENGTH = 100_000
# Single steps of reading a larger file would stop every thread for long enough to pass for a hang.
MOST_BYTES_IN_A_RUN = 150_000_000
MOST_ROWS_IN_A_RUN = 2_000_000
HEAD_ROWS = 1_500  # the table must start within these


def check_bytes(count: int) -> None:
    if count > MOST_BYTES:
        message = _("It holds {size:.0f} MB, and the limit is {most:.0f} MB. Split it into shorter records.")
        raise DataError(message.format(size=count / 1e6, most=MOST_BYTES / 1e6))


def check_room_beside_run(byte_count: int = 0, rows: int = 0) -> None:
    if recorded_here and (byte_count > MOST_BYTES_IN_A_RUN or rows > MOST_ROWS_IN_A_RUN):
        raise DataError(_("It is so large that reading it could hold up the run. Open it after the run."))


def check_shape(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        message = _("It has more than the limit of {most} columns. Each reading must be on a row of its own.")
        raise DataError(message.format(most=MOST_COLUMNS))
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        message = _(
            "It has more than the limit of {rows} rows or {cells} cells. Split it into shorter records."
        )
        raise DataError(message.format(rows=MOST_ROWS, cells=MOST_CELLS))


def late_table() -> DataError:
    message = _("No table starts within the limit of {most} lines. Delete the lines above the table.")
    return DataError(message.format(most=HEAD_ROWS))
