"""An A4 document, built from the top down. All text is taken literally."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from gettext import gettext as _
from itertools import chain
from pathlib import Path

from matplotlib.figure import Figure
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, Image, PageBreak, PageTemplate

from labapp.files.output_files import write_bytes
from labapp.reports.pdf.figures import drawing
from labapp.reports.pdf.fonts import BOLD, REGULAR, runs, unprintable, unprintable_warnings
from labapp.reports.pdf.styles import MUTED, RULE, WARNING_INK, facts_table, paragraph, printable, ruled_table
from labapp.version import VERSION

_MARGIN = 20 * mm
_WIDTH = A4[0] - 2 * _MARGIN


class Document:
    """`footer` stands at the foot of every page, and `stamp` (such as "Simulated") at its head."""

    def __init__(self, title: str, subtitle: str = "", footer: str = "", stamp: str = "") -> None:
        self._title, self._footer, self._stamp = printable(title), printable(footer), printable(stamp)
        self._unprintable = unprintable(self._footer)
        self._story: list[Flowable] = []
        self._sections = self._figures = 0
        self._add(title, "title")
        self._add(subtitle, "subtitle")

    def heading(self, text: str, room_mm: float = 30) -> None:
        """Starts a new page unless `room_mm` is left: give the height of what must stay with it."""
        self._story.append(CondPageBreak(room_mm * mm))
        self._add(text, "heading")

    def section(self, title: str, room_mm: float = 30) -> None:
        """A numbered heading."""
        self._sections += 1
        self.heading(f"{self._sections}\u2002{title}", room_mm)

    def subheading(self, text: str, room_mm: float = 24) -> None:
        self._story.append(CondPageBreak(room_mm * mm))
        self._add(text, "subheading")

    def paragraph(self, text: str) -> None:
        self._add(text, "body")

    def note(self, text: str) -> None:
        self._add(text, "note")

    def warning(self, text: str) -> None:
        self._add(text, "warning")

    def bullets(self, items: Iterable[str]) -> None:
        for item in items:
            self._add(item, "bullet")

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        """Labels beside their values. Those with no value are left out."""
        if given := [(label, value) for label, value in facts if value]:
            self._unprintable |= unprintable(printable("".join(chain(*given))))
            self._story.append(facts_table(given, _WIDTH))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> None:
        """`align` has an "l" or "r" for each column. The header is repeated on every page."""
        body = list(rows)
        self._unprintable |= unprintable(printable("".join(chain(header, *body))))
        self._story.append(ruled_table(header, body, align, _WIDTH))

    @contextmanager
    def figure(self, height_mm: float = 65, caption: str = "") -> Iterator[Figure]:
        """Lends a matplotlib figure as wide as the text. Pass users' text through `plain_label`."""
        png = io.BytesIO()
        with drawing(png, (_WIDTH, height_mm * mm), self._unprintable) as figure:
            yield figure
        image = Image(png, _WIDTH, height_mm * mm)
        image.spaceAfter = 4
        self._story.append(image)
        if caption:
            self._figures += 1
            self.note(_("Figure {number}. {text}").format(number=self._figures, text=caption))

    def page_break(self) -> None:
        self._story.append(PageBreak())

    def save(self, path: str | Path) -> list[str]:
        """Ends the document. The file is not touched until all of it has been laid out.

        If some characters cannot be printed, a warning stands under the title, and is returned.
        """
        warnings = unprintable_warnings(self._unprintable)
        self._story[2:2] = [paragraph(each, "warning") for each in warnings]
        content = io.BytesIO()
        frame = Frame(_MARGIN, _MARGIN, _WIDTH, A4[1] - 2 * _MARGIN, 0, 0, 0, 0)
        BaseDocTemplate(
            content,
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame], onPage=self._decorate)],
            title=self._title,
            author="",
            subject=self._footer,
            creator=f"labapp {VERSION}",
        ).build(self._story, canvasmaker=_CountingCanvas)
        write_bytes(path, content.getvalue())
        return warnings

    def _add(self, text: str, style: str) -> None:
        self._unprintable |= unprintable(printable(text))
        self._story.append(paragraph(text, style))

    def _decorate(self, canvas: Canvas, _template: object) -> None:
        canvas.saveState()
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        canvas.line(_MARGIN, 15 * mm, _MARGIN + _WIDTH, 15 * mm)
        canvas.setFillColor(MUTED)
        footer = canvas.beginText(_MARGIN, 11 * mm)
        for line in simpleSplit(self._footer, REGULAR, 7.5, _WIDTH - 35 * mm)[:1]:
            for font, part in runs(line, REGULAR):
                footer.setFont(font, 7.5)
                footer.textOut(part)
        canvas.drawText(footer)
        canvas.doForm(f"page{canvas.getPageNumber()}")
        canvas.setFillColor(WARNING_INK)
        canvas.setFont(BOLD, 8)
        canvas.drawRightString(_MARGIN + _WIDTH, A4[1] - 13 * mm, self._stamp)
        canvas.restoreState()


class _CountingCanvas(Canvas):
    """Each page refers to its "Page 1 of 3" as a form, which is drawn last, when the count is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"page{page}")
            self.setFillColor(MUTED)
            self.setFont(REGULAR, 7.5)
            text = _("Page {page} of {count}").format(page=page, count=count)
            self.drawRightString(_MARGIN + _WIDTH, 11 * mm, text)
            self.endForm()
        super().save()
