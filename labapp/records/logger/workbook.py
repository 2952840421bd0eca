"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from gettext import gettext as _
from itertools import islice
from typing import Any

from labapp.errors import DataError, LabappError
from labapp.records.logger import limits
from labapp.records.logger.grid import Grid, Row, trimmed
from labapp.records.logger.layout import find_layout
from labapp.records.logger.options import NeedsOption, ReadOptions

EXCEL_ROWS = 1_048_576
_MOST_PACKING = 100  # real sheets shrink about tenfold
_MOST_SHEETS = 200


@contextmanager
def _as_workbook() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no readings
            yield
    except LabappError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise DataError(
            _("It is damaged, or is not an XLSX workbook. Save it again as XLSX or CSV.")
        ) from error


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    import openpyxl

    with _as_workbook():
        _check_packing(content)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets[:_MOST_SHEETS]}
        names = tuple(sheets)
        shown = [name for name in names if sheets[name].sheet_state == "visible"]
        wanted = [_named(names, options.sheet)] if options.sheet else shown
        grids = {name: _sheet_grid(sheets[name], names) for name in wanted}
    return grids[_with_readings(grids)]


def _check_packing(content: bytes) -> None:
    unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    limits.check_bytes(unpacked)
    if unpacked > max(10_000_000, _MOST_PACKING * len(content)):
        message = _("It unpacks to more than the limit of {most} times its size. Save it as CSV.")
        raise DataError(message.format(most=_MOST_PACKING))


def _named(names: tuple[str, ...], wanted: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        return names[int(wanted) - 1]
    raise _which_sheet(_('It has no sheet "{name}".').format(name=wanted), names)


def _with_readings(grids: dict[str, Grid]) -> str:
    """The one sheet that looks most like a record; notes and summaries beside it do not count."""
    ranks = {}
    for name, grid in grids.items():
        layout = find_layout(grid)
        is_table = layout is not None and len(layout.value_columns) > 1
        is_long = layout is not None and sum(row.line >= layout.first_line for row in grid.head) > 2
        ranks[name] = (is_table, is_long, layout is not None)
    if not ranks:
        raise DataError(_("It holds no rows of numbers."))
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1 and any(ranks[best[0]]):
        raise _which_sheet(_("More than one sheet holds a table."), tuple(best))
    return best[0]


def _which_sheet(cause: str, names: tuple[str, ...]) -> NeedsOption:
    return NeedsOption(
        cause, _("Choose with --sheet: {names}.").format(names=", ".join(names)), "sheet", names
    )


def _sheet_grid(sheet: Any, names: tuple[str, ...]) -> Grid:
    line_count = sheet.max_row or EXCEL_ROWS
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = _rows(sheet)
    head = list(islice(rows, limits.HEAD_ROWS))
    return Grid(head, rows, line_count, sheets=names, metadata=((_("Sheet"), sheet.title),))


def _rows(sheet: Any) -> Iterator[Row]:
    stored = enumerate(sheet.iter_rows(values_only=True), 1)
    cell_count = 0
    while True:
        with _as_workbook():
            batch = list(islice(stored, 200))
        if not batch:
            return
        for line, values in batch:
            cell_count += len(values)
            if line > EXCEL_ROWS or cell_count > limits.MOST_CELLS:
                raise DataError(_("The sheet has more rows or cells than the limit. Save it as CSV."))
            if values.count(None) < len(values) and (cells := trimmed([cell_text(each) for each in values])):
                limits.check_shape(1, len(cells))
                yield Row(line, cells)


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # A fourth decimal shows that the point in 1.234 does not mark thousands.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(int(value) if isinstance(value, bool) else value).split())
