"""The Export menu and the Report button. Each writes what is on screen when it is chosen."""

from collections.abc import Callable
from functools import partial
from gettext import gettext as _
from pathlib import Path

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QWidget

from labapp.gui.jobs import JobRunner
from labapp.gui.review.pages import Pages
from labapp.gui.review.report_dialog import ReportDialog
from labapp.gui.review.state import Review
from labapp.gui.widgets import Banner, button, disable_because, pick_save_path, row, show_dialog
from labapp.language import decimal_mark
from labapp.numerals import fixed
from labapp.progress import Progress, part_of
from labapp.setup.properties import ModelUncertainty

_Writer = Callable[[Path, Progress], object]


class ExportBar(QWidget):
    def __init__(self, review: Review, estimating: JobRunner, pages: Pages, banner: Banner) -> None:
        super().__init__()
        self._review, self._estimating, self._pages, self._banner = review, estimating, pages, banner
        self.jobs = JobRunner(self)
        self.jobs.failed.connect(review.complain)
        self.menu = QMenu(self, toolTipsVisible=True)
        self.table_action = self.menu.addAction(_("Readings and flux (CSV, XLSX, MATLAB)…"), self._table)
        self.comma_action = self.menu.addAction(_("Decimal commas in CSV"))
        self.comma_action.setCheckable(True)
        self.comma_action.setChecked((review.context.remembered("review/decimal") or decimal_mark()) == ",")
        self.comma_action.toggled.connect(self._remember_comma)
        self.menu.addSeparator()
        self.plots_action = self.menu.addAction(_("This page's plots (PNG, SVG)…"), self._plots)
        self.menu.addSeparator()
        self.frame_action = self.menu.addAction(_("Field at the cursor (VTK)…"), partial(self._field, "vtu"))
        self.frames_action = self.menu.addAction(
            _("Field through the run (ParaView)…"), partial(self._field, "pvd")
        )
        self.menu.aboutToShow.connect(self._enable_actions)
        self.export_button = button(_("Export") + " ")
        self.export_button.setMenu(self.menu)
        self.report_button = button(
            _("Report…"), self._ask_for_report, tooltip=_("A PDF of this run (Ctrl+P).")
        )
        self.setLayout(row(self.export_button, self.report_button, gap=6))
        QShortcut(QKeySequence.StandardKey.Print, self, self.report_button.click)
        for changed in (self.jobs.busy_changed, estimating.busy_changed):
            changed.connect(self._enable_buttons)

    def _enable_buttons(self) -> None:
        """One file at a time: a second would cancel the first."""
        reason = _("A file is still being written.") if self.jobs.busy else ""
        disable_because(self.export_button, reason)
        is_first = self._estimating.busy and not self._review.estimated
        disable_because(self.report_button, reason or (_("Wait for the estimate.") if is_first else ""))

    def _enable_actions(self) -> None:
        disable_because(
            self.plots_action, "" if self._pages.shown.picture() else _("This page has no plots.")
        )
        for action in (self.frame_action, self.frames_action):
            disable_because(action, "" if self._review.estimated else _("There is no estimate."))

    def _remember_comma(self, is_comma: bool) -> None:
        self._review.context.settings.setValue("review/decimal", "," if is_comma else ".")

    def _table(self) -> None:
        estimated, data, decimal_comma = (
            self._review.estimated,
            self._review.data,
            self.comma_action.isChecked(),
        )

        def write(path: Path, progress: Progress) -> None:
            from labapp.analysis.exporting import data_sheet, readings_and_estimate_sheet
            from labapp.files.export import write_sheet

            sheet = readings_and_estimate_sheet(estimated) if estimated else data_sheet(data)
            write_sheet(sheet, path, decimal_comma=decimal_comma, progress=progress)

        self._pick("-export.csv", "CSV (*.csv);;Excel (*.xlsx);;MATLAB (*.mat)", write)

    def _plots(self) -> None:
        if write := self._pages.shown.picture():
            self._pick(
                f"-{self._pages.tabs.value()}.png",
                "PNG (*.png);;SVG (*.svg)",
                lambda path, progress: write(path),
            )

    def _field(self, suffix: str, *_checked: object) -> None:
        estimated, time_s = self._review.estimated, self._review.cursor_s

        def write(path: Path, progress: Progress) -> None:
            from labapp.reports.field import Field
            from labapp.reports.vtk import write_vtk

            assert estimated
            field = Field(estimated, part_of(progress, 0, 0.3))
            write_vtk(
                field, path, min(max(time_s, field.span_s[0]), field.span_s[1]), part_of(progress, 0.3, 1)
            )

        if suffix == "pvd":
            self._pick("-field.pvd", "ParaView (*.pvd)", write)
        else:
            self._pick(f"-field-{time_s:.0f}s.vtu", "VTK XML (*.vtu);;VTK (*.vtk)", write)

    def _ask_for_report(self) -> None:
        pages, estimated = self._pages, self._review.estimated
        summary = _("There is no estimate, so the report holds the readings alone.")
        if estimated:
            start, end = (fixed(each, 1) for each in self._review.span_s)
            summary = _("It holds the estimate on show, with its mean from {start} to {end} s: {method}.")
            summary = summary.format(method=estimated.description, start=start, end=end)
        has_fit = pages.properties.analysis or self._review.run.has_fit
        missing = {
            "methods": ""
            if len(pages.methods.method_results) > 1
            else _("Compare some on the Methods page first."),
            "repeats": ""
            if len(pages.repeats.repeats) > 1
            else _("Tick some runs on the Repeats page first."),
            "properties": "" if has_fit else _("Fit them on the Properties page first."),
        }
        show_dialog(ReportDialog(self, self._review.context, summary, missing, self._report))

    def _report(self, sections: set[str], uncertainty: ModelUncertainty | None) -> None:
        pages, review = self._pages, self._review
        run = review.data, review.estimated, review.problem, review.span_s, uncertainty
        method_results = pages.methods.method_results if "methods" in sections else []
        repeats = pages.repeats.repeats if "repeats" in sections else []
        shown, data = pages.properties.analysis, review.run.data

        def write(path: Path, progress: Progress) -> None:
            from labapp.analysis.stored_fit import latest_fit
            from labapp.reports.report.contents import Report, write_report

            properties = (shown or latest_fit(data)) if "properties" in sections else None
            write_report(Report(*run, method_results, repeats, properties), path, progress)

        self._pick("-report.pdf", "PDF (*.pdf)", write)

    def _pick(self, ending: str, filters: str, write: _Writer) -> None:
        source = self._review.run.data.path
        folder = Path(self._review.context.remembered("review/out") or source.absolute().parent)
        pick_save_path(
            self, _("Save as"), folder / (source.stem + ending), filters, partial(self._write, write)
        )

    def _write(self, write: _Writer, path: Path) -> None:
        self._review.context.settings.setValue("review/out", str(path.parent))
        self._banner.clear()
        self.jobs.start(
            partial(write, path),
            lambda written: self._banner.show_written(path),
            _("Writing {name}…").format(name=path.name),
        )
