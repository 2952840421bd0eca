"""What the pages of an open run have in common."""

from collections.abc import Callable
from gettext import gettext as _
from pathlib import Path

from PySide6.QtWidgets import QLayout, QWidget

from labapp.arrays import Span
from labapp.gui.review.state import Review
from labapp.gui.widgets import EmptyState, column, holding
from labapp.reports.charts import Caveats, Chart

PictureWriter = Callable[[Path], None]


def charts_picture(
    charts: list[Chart], caveats: Caveats, x_range: Span | None = None
) -> PictureWriter | None:
    def write(path: Path) -> None:
        from labapp.reports.plotting import save_plots

        save_plots(charts, path, caveats, x_range)

    return write if any(chart.series for chart in charts) else None


class Page(QWidget):
    """One page of an open run. It does no work while it is behind another."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self.review = review
        self._stale = self._in_front = False
        review.opened.connect(self._start_afresh)
        review.estimate_changed.connect(self.outdate)

    def forget(self) -> None:
        """Another run was opened."""

    def refresh(self) -> None:
        """Show the run and its estimate as they are now."""

    def picture(self) -> PictureWriter | None:
        """What writes the page's plots, as they are now, to a file. It may be called on any thread."""
        return None

    def outdate(self) -> None:
        self._stale = not self._in_front
        if not self._stale:
            self.refresh()

    def set_in_front(self, in_front: bool) -> None:
        self._in_front = in_front
        if self._stale:
            self.outdate()

    def _start_afresh(self) -> None:
        self.forget()
        self.outdate()


class Gate:
    """Fills a page with its content if there is an estimate, and otherwise says why there is none."""

    def __init__(self, page: QWidget, content: QLayout) -> None:
        self._content, self._instead = holding(content), EmptyState("", "")
        page.setLayout(column(self._content, self._instead))
        self._content.hide()

    def admit(self, review: Review, *, setup_is_enough: bool = False) -> bool:
        if not review.run.data.setup:
            title, advice = _("This file has no setup yet"), _("Choose one on the Plots page.")
        elif review.estimated or setup_is_enough:
            title = advice = ""
        elif review.problem:
            title, advice = _("There is no estimate"), review.problem
        else:
            title, advice = _("Estimating…"), _("This page fills in when the estimate is ready.")
        self._instead.title.setText(title)
        self._instead.advice.setText(advice)
        self._instead.setVisible(bool(title))
        self._content.setVisible(not title)
        return not title
