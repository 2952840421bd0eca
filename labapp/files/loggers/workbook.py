"""Workbooks: XLSX, XLSB, XLS and ODS."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from gettext import gettext as _
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.grid import Grid, Row, chosen_sheet, trimmed
from labapp.files.loggers.layout import find_layout
from labapp.files.loggers.number_formats import ZIP_SIGNATURE, format_units
from labapp.files.loggers.options import ReadOptions

SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
EXCEL_ROWS = 1_048_576
_MAX_PACKING = 100  # real sheets shrink about tenfold
_MAX_SHEETS = 200


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    if content.startswith(ZIP_SIGNATURE):
        _check_packing(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise DataError(_("It is protected by a password. Save it again without one.")) from None
    sheets = [each for each in book.sheets_metadata[:_MAX_SHEETS] if each.typ == SheetTypeEnum.WorkSheet]
    shown = {each.name for each in sheets if each.visible == SheetVisibleEnum.Visible}
    units = format_units(content)
    grids = {each.name: _grid(book.get_sheet_by_name(each.name), units.get(each.name, {})) for each in sheets}
    ranks = {name: (name in shown, *_likeness_to_record(grid)) for name, grid in grids.items()}
    name = chosen_sheet(ranks, options)
    notes = [
        row.cells for other in grids if not all(ranks[other]) and other != name for row in grids[other].head
    ]
    # labapp's own exports are in °C, whatever they quote from the file that they came from.
    tops = [row.cells[-1] for grid in grids.values() for row in grid.head[:3]]
    is_ours = any(re.fullmatch(r"labapp \d\S*", cell) for cell in tops)
    metadata = ((_("Sheet"), name),)
    return replace(grids[name], sheets=tuple(grids), metadata=metadata, notes=() if is_ours else tuple(notes))


def _check_packing(content: bytes) -> None:
    unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    limits.check_bytes(unpacked)
    limits.check_room_beside_run(unpacked)
    if unpacked > max(10_000_000, _MAX_PACKING * len(content)):
        message = _("It unpacks to more than the limit of {most} times its size. Save it as CSV.")
        raise DataError(message.format(most=_MAX_PACKING))


def _likeness_to_record(grid: Grid) -> tuple[bool, bool, bool]:
    """Notes and summaries beside a record have fewer columns or rows of numbers."""
    layout = find_layout(grid)
    if layout is None:
        return False, False, False
    return len(layout.value_columns) > 1, sum(row.line >= layout.first_line for row in grid.head) > 2, True


def _grid(sheet: CalamineSheet, units: dict[tuple[int, int], str]) -> Grid:
    rows = _rows(sheet, units)
    return Grid(list(islice(rows, limits.HEAD_ROWS)), rows, sheet.total_height + 1)


def _rows(sheet: CalamineSheet, units: dict[tuple[int, int], str]) -> Iterator[Row]:
    if sheet.start is None:
        return
    limits.check_shape(sheet.total_height, sheet.total_width + 1)
    for line, values in enumerate(sheet.iter_rows(), 1):
        values = [""] * (sheet.total_width + 1 - len(values)) + values
        cells = [_cell_text(value, units.get((line, index), "")) for index, value in enumerate(values)]
        if trimmed(cells):
            yield Row(line, cells)


def _cell_text(value: object, unit: str) -> str:
    if isinstance(value, int | float):
        # A fourth decimal shows that the point in 1.234 does not mark thousands.
        number = re.sub(r"\.\d{3}$", r"\g<0>0", repr(float(value))).removesuffix(".0")
        return f"{number} {unit}" if unit else number
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return " ".join(str(value).split())
