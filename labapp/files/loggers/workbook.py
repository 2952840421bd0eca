"""Workbooks: XLSX, XLSB, XLS and ODS."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from gettext import gettext as _
from itertools import islice
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.grid import Grid, Row, chosen_sheet, trimmed
from labapp.files.loggers.layout import find_layout
from labapp.files.loggers.limits import HEAD_ROWS, MAX_COLUMNS
from labapp.files.loggers.options import ReadOptions
from labapp.units import known_unit

_ZIP_SIGNATURE = b"PK\x03\x04"
SIGNATURES = (_ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
EXCEL_ROWS = 1_048_576
_MAX_PACKING = 100  # real sheets shrink about tenfold
_MAX_SHEETS = 200

Formats = Iterator[tuple[str, int, int, str]]  # sheet, line from 1, column from 0, format


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    if content.startswith(_ZIP_SIGNATURE):
        _check_packing(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError:
        raise DataError(_("It is protected by a password. Save it again without one.")) from None
    sheets = [each for each in book.sheets_metadata[:_MAX_SHEETS] if each.typ == SheetTypeEnum.WorkSheet]
    shown = {each.name for each in sheets if each.visible == SheetVisibleEnum.Visible}
    units = _format_units(content)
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
    return Grid(list(islice(rows, HEAD_ROWS)), rows, sheet.total_height + 1)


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


def _format_units(content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """For each sheet, by line and column, the units in formats such as 0.0 "°F", which calamine skips."""
    if not content.startswith(_ZIP_SIGNATURE):
        formats = _xls_formats(content)
    elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(content))).namelist():
        formats = _ods_formats(archive)
    else:
        formats = _xlsx_formats(content) if "xl/styles.xml" in archive.namelist() else iter(())
    units: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no readings
        for sheet, line, column, code in formats:
            if unit := _unit_shown(code):
                units[sheet][line, column] = unit
    return units


def _unit_shown(code: str) -> str | None:
    """A comma after the digits shows thousands, so the stored number is not in the unit shown."""
    positive = re.sub(r"\[[^\]]*\]|[_*].|[\"\\]", "", code.partition(";")[0])
    shown = re.fullmatch(r"\+?(?:General|[#0?.,]*[#0?](?:E[-+]0+)?) *([^,].*)", positive)
    return known_unit(shown[1].strip("() ")) if shown else None


def _xlsx_formats(content: bytes) -> Formats:
    styles = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("xl/styles.xml"))
    if not any(_unit_shown(each.get("formatCode", "")) for each in styles.iterfind(".//{*}numFmt")):
        return
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, keep_links=False).worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        for line, cells in enumerate(islice(sheet.iter_rows(), HEAD_ROWS), 1):
            yield from ((sheet.title, line, i, cell.number_format or "") for i, cell in enumerate(cells))


def _xls_formats(content: bytes) -> Formats:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )
    codes = [getattr(book.format_map.get(each.format_key), "format_str", "") or "" for each in book.xf_list]
    for sheet in book.sheets() if any(map(_unit_shown, codes)) else ():
        for row in range(min(sheet.nrows, HEAD_ROWS)):
            yield from (
                (sheet.name, row + 1, i, codes[sheet.cell_xf_index(row, i)]) for i in range(sheet.ncols)
            )


def _ods_formats(archive: zipfile.ZipFile) -> Formats:
    parts = [archive.read(name) for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    if not any(b"number-style" in part for part in parts):
        return
    roots = [ElementTree.fromstring(part) for part in parts]
    codes = {
        _attribute(style, "name"): "0" + "".join(text.text or "" for text in style.iterfind("{*}text"))
        for root in roots
        for style in root.iterfind(".//{*}number-style")
    }
    for style in (each for root in roots for each in root.iterfind(".//{*}style")):
        source = _attribute(style, "data-style-name") or _attribute(style, "parent-style-name")
        codes[_attribute(style, "name")] = codes.get(source, "")
    for table in roots[-1].iterfind(".//{*}table"):
        columns = _repeated(table.iterfind(".//{*}table-column"), "columns", MAX_COLUMNS)
        defaults = dict(enumerate(_attribute(each, "default-cell-style-name") for each in columns))
        for line, row in enumerate(_repeated(table.iterfind(".//{*}table-row"), "rows", HEAD_ROWS), 1):
            for index, cell in enumerate(_repeated(iter(row), "columns", MAX_COLUMNS)):
                if _attribute(cell, "value"):
                    name = _attribute(cell, "style-name") or defaults.get(index, "")
                    yield _attribute(table, "name"), line, index, codes.get(name, "")


def _attribute(element: ElementTree.Element, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")


def _repeated(elements: Iterator[ElementTree.Element], kind: str, most: int) -> Iterator[ElementTree.Element]:
    counts = ((each, int(_attribute(each, f"number-{kind}-repeated") or 1)) for each in elements)
    return islice((each for each, count in counts for _copy in range(count)), most)
