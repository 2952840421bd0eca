"""The estimation methods side by side."""

from gettext import gettext as _

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTreeWidgetItem

from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.method_comparison import MethodResult, estimate_by, methods_remarks, usual_methods
from labapp.gui.jobs import JobRunner, PatientJobBar
from labapp.gui.review.chart_stack import ChartStack
from labapp.gui.review.page import Gate, Page, PictureWriter
from labapp.gui.review.parts import Remarks
from labapp.gui.review.state import Review
from labapp.gui.theme import theme
from labapp.gui.widgets import Card, button, column, disable_because
from labapp.gui.widgets.card import swatch
from labapp.gui.widgets.table import Table
from labapp.reports.charts import Caveats
from labapp.reports.comparison_views import method_ink, methods_chart, methods_table
from labapp.setup import Setup
from labapp.setup.estimate import ESTIMATORS


class MethodsPage(Page):
    adopted = Signal(Setup)

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self._wanted: set[str] = set()
        self._results: dict[str, MethodResult] = {}
        self._base: EstimatedRun | None = None
        self.jobs = JobRunner(self)
        self.jobs.failed.connect(review.complain)
        self.stack, self.table = ChartStack(), Table(_("Methods"), max_rows=len(ESTIMATORS))
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.itemChanged.connect(self._tick, Qt.ConnectionType.QueuedConnection)
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.table.itemDoubleClicked.connect(self._adopt)
        self.use_button = button(_("Use this method"), self._adopt, "quiet", _("Show it on the Plots page."))
        self._remarks = Remarks()
        card = Card(_("Tick the methods to compare"), self.table, self._remarks)
        self.bar = PatientJobBar(self.jobs)
        self.bar.cancel_button.clicked.connect(self._give_up)
        card.header.addWidget(self.bar, 1)
        card.header.addWidget(self.use_button)
        self._gate = Gate(self, column((self.stack, 1), card, gap=6))
        review.estimate_changed.connect(self.jobs.cancel)
        theme.changed.connect(self.outdate)

    @property
    def method_results(self) -> list[MethodResult]:
        """Those that are ticked and done, if they belong to the estimate on show."""
        done = self._results if self._base and self._base is self.review.estimated else {}
        return [done[method] for method in ESTIMATORS if method in done and method in self._wanted]

    def picture(self) -> PictureWriter | None:
        return (
            self.stack.picture(Caveats(self.review.data.simulated, self._warnings()))
            if self.method_results
            else None
        )

    def forget(self) -> None:
        self.jobs.cancel()
        self._base, self._results = None, {}

    def refresh(self) -> None:
        base = self.review.estimated
        if not self._gate.admit(self.review) or not base:
            return
        if base is not self._base:
            self._base, self._results = base, {}
            self._wanted = {*(self._wanted or usual_methods()), base.setup.estimate.method}
        self._show(base)
        waiting = [method for method in ESTIMATORS if method in self._wanted and method not in self._results]
        if waiting and not self.jobs.busy:
            label = f"{ESTIMATORS[waiting[0]].title}…"
            self.jobs.start(lambda progress: estimate_by(base, waiting[0], progress), self._take, label)

    def _take(self, result: MethodResult) -> None:
        self._results[result.method] = result
        self.outdate()

    def _show(self, base: EstimatedRun) -> None:
        method_results, selected = self.method_results, self._selected()
        self.stack.show_charts([methods_chart(base, method_results)])
        header, rows, align = methods_table(base, method_results)
        done = {result.method: texts for result, texts in zip(method_results, rows, strict=True)}
        self.table.blockSignals(True)
        items = self.table.show_rows(
            header, [done.get(name, [each.title]) for name, each in ESTIMATORS.items()], align
        )
        for method, item in zip(ESTIMATORS, items, strict=True):
            item.setIcon(0, swatch(method_ink(method)))
            item.setCheckState(
                0, Qt.CheckState.Checked if method in self._wanted else Qt.CheckState.Unchecked
            )
            item.setSelected(method == selected)
        self.table.blockSignals(False)
        self._remarks.show_texts(self._warnings())
        self._show_selection()

    def _warnings(self) -> list[str]:
        return [*self._base.warnings, *methods_remarks(self._base, self.method_results)] if self._base else []

    def _tick(self) -> None:
        items = zip(ESTIMATORS, self.table.items_in_order(), strict=True)
        self._wanted = {method for method, item in items if item.checkState(0) == Qt.CheckState.Checked}
        self.refresh()

    def _give_up(self) -> None:
        self._wanted &= set(self._results)
        if self._base:
            self._show(self._base)

    def _selected(self) -> str | None:
        items: list[QTreeWidgetItem] = self.table.selectedItems()
        return list(ESTIMATORS)[self.table.indexOfTopLevelItem(items[0])] if items else None

    def _chosen(self) -> EstimatedRun | None:
        return next((each.estimated for each in self.method_results if each.method == self._selected()), None)

    def _show_selection(self) -> None:
        disable_because(self.use_button, "" if self._chosen() else _("Select a ticked method in the table."))

    def _adopt(self) -> None:
        if estimated := self._chosen():
            self.adopted.emit(estimated.estimate.request)
