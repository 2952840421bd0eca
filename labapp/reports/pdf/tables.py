"""Tables whose columns are as wide as their text needs."""

import re
from collections.abc import Sequence

from reportlab.platypus import Paragraph, Table, TableStyle

from labapp.reports.pdf.fonts import text_width
from labapp.reports.pdf.styles import RULE, SHADE, paragraph, printable

_PADDING = 5


def ruled_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str, width: float) -> Table:
    sides = align.ljust(len(header), "l")
    cells = [[paragraph(text, "number-head" if sides[i] == "r" else "head") for i, text in enumerate(header)]]
    cells += [
        [paragraph(text, "number" if sides[i] == "r" else "cell") for i, text in enumerate(row)]
        for row in rows
    ]
    table = _table(cells, _widths([header, *rows], cells, width), header_rows=1)
    table.setStyle(
        TableStyle(
            [
                ("BACKGROUND", (0, 0), (-1, 0), SHADE),
                ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
                ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
            ]
        )
    )
    return table


def facts_table(facts: Sequence[tuple[str, str]], width: float) -> Table:
    cells = [[paragraph(label, "label"), paragraph(value, "cell")] for label, value in facts]
    table = _table(cells, [0.27 * width, 0.73 * width], header_rows=0)
    table.setStyle(TableStyle([("LEFTPADDING", (0, 0), (0, -1), 0), ("TOPPADDING", (0, 0), (-1, -1), 0.5)]))
    return table


def _table(cells: list[list[Paragraph]], widths: list[float], header_rows: int) -> Table:
    style = TableStyle(
        [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), _PADDING),
            ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
            ("TOPPADDING", (0, 0), (-1, -1), 2.5),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
        ]
    )
    # splitInRow lets a cell that is longer than a page go on to the next.
    return Table(cells, widths, style=style, repeatRows=header_rows, splitInRow=1, spaceAfter=7)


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
    least = [min(longest(column, "[ \n]"), width / 3) for column in columns]
    whole = [min(longest(column, "\n"), width) for column in columns]
    if sum(whole) <= width or sum(least) >= width:
        shares = whole if sum(whole) <= width else least
        return [share * width / sum(shares) for share in shares]
    widths = list(least)
    by_need = sorted(columns, key=lambda column: whole[column] - least[column])
    for served, column in enumerate(by_need):
        widths[column] = min(whole[column], least[column] + (width - sum(widths)) / (len(widths) - served))
    return widths
