"""CSV: one header line and then numbers, so that any script reads it. The rest goes in a note beside it."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from gettext import gettext as _
from typing import BinaryIO

from labapp.files.export.sheet import Sheet
from labapp.progress import Progress


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    return f"'{cell}" if re.match(r"\s*[-=+@]|[\t\r]", cell) else cell


def csv_bytes(rows: Iterable[Sequence[str | float | None]], decimal_comma: bool) -> bytes:
    """For a few rows that mix text and numbers."""

    def written(cell: str | float | None) -> str:
        if cell is None or isinstance(cell, str):
            return as_text(cell or "")
        return f"{cell:.6g}".replace(".", "," if decimal_comma else ".")

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    writer.writerows(map(written, row) for row in rows)
    # Excel needs the mark to see UTF-8, but it would spoil the first name for scripts.
    mark = codecs.BOM_UTF8 if decimal_comma and not text.getvalue().isascii() else b""
    return mark + text.getvalue().encode("utf-8", "replace")


def write_csv(sheet: Sheet, file: BinaryIO, decimal_comma: bool, progress: Progress) -> None:
    file.write(csv_bytes([sheet.headings], decimal_comma))
    line = (";" if decimal_comma else ",").join(["%.15g"] * len(sheet.columns)) + "\n"
    for rows in sheet.blocks(progress):
        text = "".join([line % tuple(row) for row in rows]).replace("nan", "")
        file.write((text.replace(".", ",") if decimal_comma else text).encode("ascii"))


def write_note(sheet: Sheet, file: BinaryIO) -> None:
    event = _("Event at {time:.1f} s")
    pairs = [*sheet.about, *((event.format(time=each.time_s), each.text) for each in sheet.events)]
    lines = (" ".join((f"{label}: {value}" if value else label).split()) for label, value in pairs)
    file.write("".join(f"{as_text(line)}\n" for line in lines).encode("utf-8", "replace"))
