"""The fonts, colours and paragraph styles of every document."""

import re
from functools import cache
from typing import Literal
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from labapp.reports.pdf.fonts import BOLD, REGULAR, register_fonts, runs

INK, MUTED, RULE, SHADE = "#1c2430", "#5b6573", "#c9cfd6", "#f1f4f7"
WARNING_INK, WARNING_SHADE = "#7a4a00", "#fff3d6"

Style = Literal[
    "title",
    "subtitle",
    "heading",
    "subheading",
    "body",
    "bullet",
    "note",
    "warning",
    "label",
    "cell",
    "number",
    "head",
    "number-head",
]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def paragraph(text: str, style: Style) -> Paragraph:
    """The text as it is: nothing in it is taken for markup."""
    look = styles()[style]
    marked_up = "".join(
        escape(part) if font == look.fontName else f'<font name="{font}">{escape(part)}</font>'
        for font, part in runs(printable(text), look.fontName)
    )
    return Paragraph(marked_up.replace("\n", "<br/>"), look, bulletText="•" if style == "bullet" else None)


def printable(text: str) -> str:
    return _CONTROL.sub("", text)


@cache
def styles() -> dict[Style, ParagraphStyle]:
    register_fonts()

    def sized(size: float, font: str = REGULAR, colour: str = INK) -> ParagraphStyle:
        return ParagraphStyle(
            "", fontName=font, fontSize=size, leading=1.35 * size, textColor=HexColor(colour)
        )

    return {
        "title": sized(19, BOLD).clone("", spaceAfter=2),
        "subtitle": sized(10, colour=MUTED).clone("", spaceAfter=10),
        "heading": sized(12, BOLD).clone("", spaceBefore=13, spaceAfter=5),
        "subheading": sized(9.5, BOLD).clone("", spaceBefore=9, spaceAfter=3),
        "body": sized(9).clone("", spaceAfter=5),
        "bullet": sized(9).clone("", spaceAfter=2, leftIndent=11, bulletFontName=REGULAR),
        "note": sized(7.5, colour=MUTED).clone("", spaceAfter=6),
        "warning": sized(9, BOLD, WARNING_INK).clone(
            "",
            backColor=HexColor(WARNING_SHADE),
            borderPadding=6,
            leftIndent=6,
            rightIndent=6,
            spaceBefore=12,
            spaceAfter=14,
        ),
        "label": sized(8, colour=MUTED),
        "cell": sized(8),
        "number": sized(8).clone("", alignment=TA_RIGHT),
        "head": sized(8, BOLD),
        "number-head": sized(8, BOLD).clone("", alignment=TA_RIGHT),
    }
