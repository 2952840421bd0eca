"""The colours, paragraphs and tables of every document."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph, Table

from labapp.reports.pdf.fonts import BOLD, REGULAR, register_fonts, runs, text_width

INK, MUTED, RULE, SHADE = "#1c2430", "#5b6573", "#c9cfd6", "#f1f4f7"
WARNING_INK, WARNING_SHADE = "#7a4a00", "#fff3d6"

_PADDING = 5
_CELLS = (
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), _PADDING),
    ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
    ("TOPPADDING", (0, 0), (-1, -1), 2.5),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def paragraph(text: str, style: str) -> Paragraph:
    """The text as it is: nothing in it is taken for markup."""
    look = _styles()[style]
    marked_up = "".join(
        escape(part) if font == look.fontName else f'<font name="{font}">{escape(part)}</font>'
        for font, part in runs(printable(text), look.fontName)
    )
    return Paragraph(marked_up.replace("\n", "<br/>"), look, bulletText="•" if style == "bullet" else None)


def printable(text: str) -> str:
    return _CONTROL.sub("", text)


@cache
def _styles() -> dict[str, ParagraphStyle]:
    register_fonts()

    def sized(size: float, font: str = REGULAR, colour: str = INK, **more: Any) -> ParagraphStyle:
        ink = HexColor(colour)
        return ParagraphStyle("", fontName=font, fontSize=size, leading=1.35 * size, textColor=ink, **more)

    boxed = {"backColor": HexColor(WARNING_SHADE), "borderPadding": 6, "leftIndent": 6, "rightIndent": 6}
    return {
        "title": sized(19, BOLD, spaceAfter=2),
        "subtitle": sized(10, colour=MUTED, spaceAfter=10),
        "heading": sized(12, BOLD, spaceBefore=13, spaceAfter=5),
        "subheading": sized(9.5, BOLD, spaceBefore=9, spaceAfter=3),
        "body": sized(9, spaceAfter=5),
        "bullet": sized(9, spaceAfter=2, leftIndent=11, bulletFontName=REGULAR),
        "note": sized(7.5, colour=MUTED, spaceAfter=6),
        "warning": sized(9, BOLD, WARNING_INK, spaceBefore=12, spaceAfter=14, **boxed),
        "label": sized(8, colour=MUTED),
        "cell": sized(8),
        "number": sized(8, alignment=TA_RIGHT),
        "head": sized(8, BOLD),
        "number-head": sized(8, BOLD, alignment=TA_RIGHT),
    }


def ruled_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str, width: float) -> Table:
    sides = align.ljust(len(header), "l")
    cells = [[paragraph(text, "number-head" if sides[i] == "r" else "head") for i, text in enumerate(header)]]
    cells += [
        [paragraph(text, "number" if sides[i] == "r" else "cell") for i, text in enumerate(row)]
        for row in rows
    ]
    look = (
        ("BACKGROUND", (0, 0), (-1, 0), SHADE),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
    )
    return _table(cells, _widths([header, *rows], cells, width), look, header_rows=1)


def facts_table(facts: Sequence[tuple[str, str]], width: float) -> Table:
    cells = [[paragraph(label, "label"), paragraph(value, "cell")] for label, value in facts]
    look = ("LEFTPADDING", (0, 0), (0, -1), 0), ("TOPPADDING", (0, 0), (-1, -1), 0.5)
    return _table(cells, [0.27 * width, 0.73 * width], look, header_rows=0)


def _table(cells: list[list[Paragraph]], widths: list[float], look: tuple, header_rows: int) -> Table:
    # splitInRow lets a cell that is longer than a page go on to the next.
    return Table(cells, widths, style=_CELLS + look, repeatRows=header_rows, splitInRow=1, spaceAfter=7)


def _widths(texts: Sequence[Sequence[str]], cells: list[list[Paragraph]], width: float) -> list[float]:
    """Each column gets room for its longest word; the rest is shared so that few have to wrap."""

    def longest(column: int, separators: str) -> float:
        lengths = (
            text_width(part, row[column].style.fontName, row[column].style.fontSize)
            for row_texts, row in zip(texts, cells, strict=True)
            for part in re.split(separators, printable(row_texts[column]))
        )
        return max(lengths, default=0) + 2 * _PADDING + 1

    columns = range(len(texts[0]))
    narrowest = [min(longest(column, "[ \n]"), width / 3) for column in columns]
    whole = [min(longest(column, "\n"), width) for column in columns]
    if sum(whole) <= width or sum(narrowest) >= width:
        shares = whole if sum(whole) <= width else narrowest
        return [share * width / sum(shares) for share in shares]
    widths = list(narrowest)
    by_need = sorted(columns, key=lambda column: whole[column] - narrowest[column])
    for served, column in enumerate(by_need):
        widths[column] = min(
            whole[column], narrowest[column] + (width - sum(widths)) / (len(widths) - served)
        )
    return widths
