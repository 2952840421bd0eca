"""How large a data file may be. A day of 20 channels at 2 Hz takes about 30 MB and 4 million cells."""

from gettext import gettext as _

from labapp.errors import DataError
from labapp.files.session.database import recorded_here

MAX_BYTES = 500_000_000  # of a text file, or of a workbook once unpacked
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_LINE_LENGTH = 100_000
# Single steps of reading a larger file would stop every thread for long enough to pass for a hang.
MAX_BYTES_IN_A_RUN = 150_000_000
MAX_ROWS_IN_A_RUN = 2_000_000
HEAD_ROWS = 1_500  # the table must start within these


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        message = _("It holds {size:.0f} MB, and the limit is {most:.0f} MB. Split it into shorter records.")
        raise DataError(message.format(size=count / 1e6, most=MAX_BYTES / 1e6))


def check_room_beside_run(byte_count: int = 0, rows: int = 0) -> None:
    if recorded_here and (byte_count > MAX_BYTES_IN_A_RUN or rows > MAX_ROWS_IN_A_RUN):
        raise DataError(_("It is so large that reading it could hold up the run. Open it after the run."))


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        message = _("It has more than the limit of {most} columns. Each reading must be on a row of its own.")
        raise DataError(message.format(most=MAX_COLUMNS))
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        message = _(
            "It has more than the limit of {rows} rows or {cells} cells. Split it into shorter records."
        )
        raise DataError(message.format(rows=MAX_ROWS, cells=MAX_CELLS))


def late_table() -> DataError:
    message = _("No table starts within the limit of {most} lines. Delete the lines above the table.")
    return DataError(message.format(most=HEAD_ROWS))
