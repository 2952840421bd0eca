"""The Calibrate view: leads from the settings, through the points, to a record that runs use."""

import datetime
from collections.abc import Sequence
from functools import partial
from gettext import gettext as _
from gettext import ngettext
from pathlib import Path

from PySide6.QtWidgets import QStackedWidget

from calibration import Calibration, CalibrationError, load_calibration
from labapp.bench.calibrating.filing import calibrations_folder, filed_path, is_real_record, login_name
from labapp.bench.calibrating.plan import PlannedPoint
from labapp.bench.calibrating.procedure import CalibrationStatus, Procedure
from labapp.bench.calibrating.refit import fit_points
from labapp.bench.calibrating.unfinished import (
    UNFINISHED_SUFFIX,
    UnfinishedCalibration,
    latest_unfinished,
    load_unfinished,
    repeat_of,
)
from labapp.files.loggers import FILE_PATTERNS
from labapp.gui.calibrate.control import CalibrationControl, CalibrationToolbar
from labapp.gui.calibrate.history import HistoryPage
from labapp.gui.calibrate.measure import MeasurePage
from labapp.gui.calibrate.prepare import PreparePage
from labapp.gui.calibrate.results import ResultsPage
from labapp.gui.context import Context
from labapp.gui.jobs import JobRunner
from labapp.gui.theme import Level
from labapp.gui.view import View
from labapp.gui.widgets import Banner, ask, column, pick_file
from labapp.gui.widgets.layouts import PAGE_MARGIN
from labapp.problems import cause_of


class CalibrateView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.control = CalibrationControl(context, self)
        self.toolbar = CalibrationToolbar(context, self.control)
        self.banner, self.resume_offer, self.problem = Banner(closable=True), Banner(closable=True), Banner()
        self.prepare, self.measure = PreparePage(context), MeasurePage(self.control)
        self.results = ResultsPage(context, self.banner, self._pick_file, self._repeat)
        self.history = HistoryPage(self.banner, self.open_file)
        self._pages = QStackedWidget()
        for page in (self.prepare, self.measure, self.results, self.history):
            self._pages.addWidget(page)
        banners = (self.banner, self.resume_offer)
        self.setLayout(column(self.toolbar, *banners, (self._pages, 1), self.problem, margin=PAGE_MARGIN))
        self._opening = JobRunner(self, self.banner.show_problem)
        self._saving = JobRunner(self, self.banner.show_problem)
        self._bench_keys: dict[Path, str] = {}  # where each unfinished calibration was measured
        self.toolbar.steps.chosen.connect(self.show_step)
        self.toolbar.start_button.clicked.connect(self._start)
        self.toolbar.open_button.clicked.connect(self._pick_file)
        self.prepare.changed.connect(self._show_state)
        context.bench_changed.connect(self._show_state)
        self.control.ended.connect(self._ended)
        self._show_state()
        self._opening.start(lambda progress: latest_unfinished(calibrations_folder()), self._offer_unfinished)

    def show_step(self, step: str) -> None:
        self.toolbar.steps.set_value(step)
        self.toolbar.steps.buttons[step].setFocus()
        self._pages.setCurrentIndex(list(self.toolbar.steps.buttons).index(step))
        self._show_state()

    def open_file(self, path: Path) -> None:
        if path.name.endswith(UNFINISHED_SUFFIX):
            self._opening.start(
                lambda progress: load_unfinished(path), partial(self._opened_unfinished, path)
            )
        elif path.suffix.lower() == ".json":
            self._opening.start(lambda progress: load_calibration(path), partial(self._opened, path))
        else:
            self._opening.start(lambda progress: _fitted_table(path), self._opened_table)

    def closing_would_lose(self) -> str:
        plan = self.control.procedure.plan if self.control.procedure else None
        if self.control.is_running and plan and plan.bath.is_hand_set and not plan.simulated:
            return _("labapp cannot switch this bath off. Turn it down or off by hand.")
        return _("The revised calibration is not saved.") if self.results.has_unsaved_edits else ""

    def shut_down(self) -> None:
        self.control.shut_down()
        self.prepare.remember()

    def _show_state(self) -> None:
        problem = self.prepare.problem
        self.toolbar.show_state(problem)
        self.prepare.setEnabled(not self.control.is_running)
        self.problem.show_message(problem if self.toolbar.steps.value() == "prepare" else "", "warning")
        self.results.points.forbid(self.context.bench_busy or problem)

    def _start(self) -> None:
        if plan := self.prepare.plan:
            operator = self.prepare.operator.text().strip() or login_name()
            unfinished = UnfinishedCalibration.of(plan, operator, self.prepare.notes.text().strip())
            self._run(unfinished, _new_unfinished_path())

    def _resume(
        self, unfinished: UnfinishedCalibration, path: Path, pending: Sequence[PlannedPoint] = ()
    ) -> None:
        if self.context.bench_busy or self.prepare.plan is None:
            self.banner.show_message(self.context.bench_busy or self.prepare.problem, "warning")
            return
        try:
            unfinished = unfinished.resumed(self.prepare.plan)
        except CalibrationError as error:
            message = _("It cannot be continued with the settings under Prepare. {reason}")
            self.banner.show_problem(message.format(reason=error))
            return
        if pending or unfinished.pending:
            self._run(unfinished, path, pending)
        else:
            self._finish(unfinished, path)

    def _repeat(self, number: int) -> None:
        shown, saved, plan = self.results.shown, self.results.saved, self.prepare.plan
        if shown and saved and plan:
            unfinished = UnfinishedCalibration.reopening(shown.changed(id=saved.id), plan.bath)
            self._resume(unfinished, _new_unfinished_path(), [repeat_of(shown.points, number)])

    def _run(
        self, unfinished: UnfinishedCalibration, path: Path, pending: Sequence[PlannedPoint] = ()
    ) -> None:
        assert self.prepare.plan
        self._bench_keys[path] = self.context.bench_key
        self.prepare.remember()
        self.banner.clear()
        self.resume_offer.clear()
        self.control.start(
            Procedure(self.prepare.plan, unfinished, path, self.toolbar.speed.value(), pending)
        )
        self.show_step("measure")

    def _ended(self, procedure: Procedure, status: CalibrationStatus) -> None:
        if status.bath_needs_operator:
            self.context.notify(status.bath_left, "warning" if procedure.plan.bath.is_hand_set else "alarm")
        elif status.phase != "finished" and not self.measure.isVisible():
            self.context.notify(f"{status.activity} {status.bath_left}", "warning")
        if status.unfinished.points:
            self._offer_unfinished((status.unfinished, procedure.path))
        if status.phase == "finished":
            self._finish(status.unfinished, procedure.path, status.bath_left)

    def _offer_unfinished(self, found: tuple[UnfinishedCalibration, Path] | None) -> None:
        if found is None or self.control.is_running:
            return
        unfinished, path = found
        text = ngettext(
            "An unfinished calibration has {count} point, for {names}.",
            "An unfinished calibration has {count} points, for {names}.",
            len(unfinished.points),
        ).format(count=len(unfinished.points), names=", ".join(sensor.name for sensor in unfinished.sensors))
        actions = {
            _("Resume"): lambda: self._resume(unfinished, path),
            _("Fit these points"): lambda: self._finish(unfinished, path),
            _("Discard…"): lambda: ask(
                self, _("Discard its points?"), text, _("Discard"), lambda: self._discard(path)
            ),
        }
        self.resume_offer.show_message(text, "info", actions)

    def _discard(self, path: Path) -> None:
        if not self.control.is_running:
            self._saving.start(
                lambda progress: path.unlink(missing_ok=True), lambda _nothing: self.resume_offer.clear()
            )

    def _finish(self, unfinished: UnfinishedCalibration, path: Path, bath_left: str = "") -> None:
        plan, in_use = self.prepare.plan, self.context.calibration_path
        degree = (unfinished.changed(bath=plan.bath) if plan else unfinished).degree

        def work(progress: object) -> tuple[Calibration, bool]:
            calibration = unfinished.fitted(degree)
            calibration.save(filed_path(calibration))
            path.unlink(missing_ok=True)
            # Trying the simulated bath must not displace a real calibration.
            return calibration, not (calibration.conditions.simulated and is_real_record(in_use))

        def done(result: tuple[Calibration, bool]) -> None:
            calibration, is_used = result
            record = filed_path(calibration)
            self.resume_offer.clear()
            self._opened(record, calibration)
            if is_used and (bench_key := self._bench_keys.get(path)):
                self.context.keep_calibration(record, bench_key, calibration.conditions.simulated)
            saved = _("The calibration is saved.")
            if self.context.calibration_path == record:
                saved = _("The calibration is saved, and runs now use it.")
            level: Level = "warning" if calibration.failures else "good"
            self.banner.show_message(f"{saved} {bath_left}".strip(), level)

        self._saving.start(work, done)

    def _pick_file(self) -> None:
        filters = _("Calibrations and tables of points") + f" (*.json {FILE_PATTERNS})"
        pick_file(self, _("Open a calibration"), calibrations_folder(), filters, self.open_file)

    def _opened(self, path: Path, calibration: Calibration) -> None:
        self.banner.clear()
        self.results.show_record(calibration, path)
        self.show_step("results")

    def _opened_table(self, fitted: tuple[Calibration, tuple[str, ...]]) -> None:
        calibration, warnings = fitted
        self._opened(filed_path(calibration), calibration)
        self.banner.show_message("\n".join(map(cause_of, warnings)), "warning")

    def _opened_unfinished(self, path: Path, unfinished: UnfinishedCalibration) -> None:
        if self.control.is_running:
            self.banner.show_message(self.context.bench_busy, "warning")
            return
        self.prepare.fields.load(unfinished.bath)
        self.show_step("prepare")
        self._offer_unfinished((unfinished, path))


def _fitted_table(path: Path) -> tuple[Calibration, tuple[str, ...]]:
    calibration, warnings = fit_points(path)
    calibration.save(filed_path(calibration))
    return calibration, warnings


def _new_unfinished_path() -> Path:
    return calibrations_folder() / f"{datetime.datetime.now():%Y%m%d-%H%M%S-%f}{UNFINISHED_SUFFIX}"
