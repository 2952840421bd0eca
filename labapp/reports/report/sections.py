"""Numbered sections and figures."""

from collections.abc import Sequence
from gettext import gettext as _

from labapp.arrays import Span
from labapp.reports.charts import Chart
from labapp.reports.pdf import Document
from labapp.reports.plotting import draw_charts


class Sections:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._sections = self._figures = 0

    def begin(self, title: str, room_mm: float = 30) -> None:
        self._sections += 1
        self.document.heading(f"{self._sections}\u2002{title}", room_mm)

    def caption(self, text: str) -> None:
        self._figures += 1
        self.document.note(_("Figure {number}. {text}").format(number=self._figures, text=text))

    def charts(
        self,
        charts: Sequence[Chart],
        height_mm: float,
        caption: str,
        shaded: Span | None = None,
        *,
        side_by_side: bool = False,
    ) -> None:
        with self.document.figure(height_mm) as figure:
            draw_charts(figure, charts, None, shaded, side_by_side=side_by_side)
        self.caption(caption)
