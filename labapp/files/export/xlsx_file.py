"""XLSX: the numbers on the first sheet, and what is known about them on the next."""

import re
from gettext import gettext as _
from typing import Any, BinaryIO

from labapp.errors import DataError
from labapp.files.export.sheet import Sheet
from labapp.files.loggers.workbook import EXCEL_ROWS
from labapp.progress import Progress

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_TEXT_LENGTH = 32_767


def write_xlsx(sheet: Sheet, file: BinaryIO, progress: Progress) -> None:
    import openpyxl
    from openpyxl.utils import get_column_letter

    if len(sheet) >= EXCEL_ROWS:
        message = _("Excel holds at most {most} rows of readings, and there are {count}. Use .csv or .mat.")
        raise DataError(message.format(most=EXCEL_ROWS - 1, count=len(sheet)))
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = "labapp"
    numbers = book.create_sheet("Simulated data" if sheet.simulated else "Data")
    numbers.freeze_panes = "A2"
    for index, heading in enumerate(sheet.headings, 1):
        numbers.column_dimensions[get_column_letter(index)].width = min(max(len(heading) + 3, 12), 40)
    numbers.append([_text(numbers, heading, bold=True) for heading in sheet.headings])
    try:
        for rows in sheet.blocks(progress):
            for row in rows:
                numbers.append([value if value == value else None for value in row])
    except BaseException:
        numbers.close()  # its temporary file, when the job is cancelled
        raise

    about = book.create_sheet("About")
    about.column_dimensions["A"].width, about.column_dimensions["B"].width = 32, 100
    for label, value in sheet.about:
        about.append([_text(about, label, bold=True), _text(about, value)])
    if sheet.events:
        events = book.create_sheet("Events")
        events.column_dimensions["B"].width, events.column_dimensions["C"].width = 12, 100
        events.append([_text(events, heading, bold=True) for heading in ("time_s", "kind", "text")])
        for event in sheet.events:
            events.append([event.time_s, _text(events, event.kind), _text(events, event.text)])
    book.save(file)


def _text(worksheet: Any, text: str, bold: bool = False) -> Any:
    """A cell that stays text, even if it starts with = and is later edited."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    cell = WriteOnlyCell(worksheet, _NOT_XML.sub(" ", text)[:_MAX_TEXT_LENGTH])
    cell.data_type = "s"
    cell.quotePrefix = text.lstrip().startswith(("=", "+", "-", "@"))
    if bold:
        cell.font = Font(bold=True)
    return cell
