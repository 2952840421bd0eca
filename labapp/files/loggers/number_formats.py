"""Units that a spreadsheet shows through a number format, such as 0.0 "°F". calamine reads only values."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from xml.etree import ElementTree

from labapp.files.loggers.limits import HEAD_ROWS, MAX_COLUMNS
from labapp.units import known_unit

ZIP_SIGNATURE = b"PK\x03\x04"

Formats = Iterator[tuple[str, int, int, str]]  # sheet, line from 1, column from 0, format


def format_units(content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """For each sheet, the units of its first rows' cells by line and column."""
    if not content.startswith(ZIP_SIGNATURE):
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
