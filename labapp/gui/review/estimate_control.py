"""Re-estimating the open run in the background, and keeping the results."""

from collections.abc import Callable
from gettext import gettext as _
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from calibration import Calibration, load_calibration
from labapp.analysis.estimated_run import EstimatedRun, estimate_run, own_estimate, recalibrated
from labapp.analysis.stored_analyses import (
    Reproduction,
    keep_as_session,
    load_estimate,
    reproduce_estimate,
    store_estimate,
    writable_session,
)
from labapp.errors import LabappError
from labapp.files.data import Data, open_data
from labapp.files.session import Analysis
from labapp.gui.jobs import JobRunner
from labapp.gui.review.state import OpenRun, Review
from labapp.progress import Progress
from labapp.setup import Setup


class EstimateControl(QObject):
    """`asked` and `data` are what the form shows: the estimate on screen, or the one being made."""

    changed = Signal()

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self._review = review
        self.asked: Setup | None = None
        self.stored: list[Analysis] = []
        self.first: EstimatedRun | None = None
        self._is_following = self._is_behind = False
        self._next_stored: int | None = None
        self.jobs, self.keeping = JobRunner(self), JobRunner(self)
        self.jobs.failed.connect(self._fail)
        self.keeping.failed.connect(review.complain)
        review.opened.connect(self._begin)

    def ask(self, setup: Setup, *, sliding: bool = False) -> None:
        """While `sliding`, a job is left to finish and the latest request is next, so the curve follows."""
        self.asked = setup
        if sliding and self.jobs.busy and self._is_following:
            self._is_behind = True
            return
        data = self.data
        self._start(lambda progress: estimate_run(data, setup, progress), following=sliding)

    def change(self, changed: Callable[[Setup], Setup], *, sliding: bool = False) -> None:
        try:
            if self.asked:
                self.ask(changed(self.asked), sliding=sliding)
        except LabappError as error:
            self._review.complain(str(error))
            self.changed.emit()

    def calibrate(self, source: Calibration | Path | None) -> None:
        data = self._review.run.data

        def work(progress: Progress) -> Data:
            return recalibrated(data, load_calibration(source) if isinstance(source, Path) else source)

        def done(corrected: Data) -> None:
            self.data = corrected
            self.change(lambda setup: setup)

        self.keeping.start(work, done, _("Applying the calibration…"))

    def show_first(self) -> None:
        run, first = self._review.run, self.first
        self.asked, self.data = run.data.setup, run.data
        self._start(lambda progress: first or own_estimate(run.data, progress), self._show_first)

    def show_stored(self, number: int) -> None:
        data = self._review.run.data
        self._start(lambda progress: load_estimate(data, number))

    def cancel(self) -> None:
        """The form goes back to the estimate that is on screen."""
        self.jobs.cancel()
        self._is_behind = False
        if estimated := self._review.estimated:
            self.asked, self.data = estimated.estimate.request, estimated.data
            self.changed.emit()
        else:
            self._fail(_("The estimate was cancelled. Change a setting, or press Reset, to estimate."))

    def save(self) -> None:
        estimated = self._review.estimated
        if not estimated:
            return
        if estimated.data.session:
            self.keeping.start(lambda progress: store_estimate(estimated), self._saved, _("Saving…"))
            return

        def work(progress: Progress) -> tuple[OpenRun, EstimatedRun]:
            data = open_data(keep_as_session(estimated.data, estimated.setup))
            return OpenRun.of(data), store_estimate(estimate_run(data, data.required_setup(), progress))

        self.keeping.start(work, self._saved_as_session, _("Saving…"))

    def reproduce(self) -> None:
        def done(result: Reproduction) -> None:
            self._review.said.emit(result.verdict, "good" if result.is_same else "warning")

        if estimated := self._review.estimated:
            self.keeping.start(
                lambda progress: reproduce_estimate(estimated, progress), done, _("Reproducing…")
            )

    def remove(self, analysis: Analysis, data: Data) -> None:
        def done(_nothing: None) -> None:
            if data.path == self._review.run.data.path:
                self.stored = [each for each in self.stored if each.id != analysis.id]
                self.show_first()

        self.keeping.start(lambda progress: writable_session(data).remove_analysis(analysis.id), done)

    def _begin(self) -> None:
        run = self._review.run
        self.jobs.cancel()
        self.keeping.cancel()
        self.asked, self.data, self.first, self.stored = run.data.setup, run.data, None, list(run.analyses)
        number, self._next_stored = self._next_stored, None
        if number:
            self.show_stored(number)
        elif self.asked:
            self.show_first()
        self.changed.emit()

    def _start(
        self,
        work: Callable[[Progress], EstimatedRun],
        done: Callable[[EstimatedRun], None] | None = None,
        following: bool = False,
    ) -> None:
        self._is_following, self._is_behind = following, False
        self.jobs.start(work, done or self._show, _("Estimating…"))
        self.changed.emit()

    def _show_first(self, estimated: EstimatedRun) -> None:
        run = self._review.run
        if self.first is None and self._review.span_s == run.heating_s:  # only now is the resolution known
            self._review.select(estimated.usual_span_s)
        self.first = estimated
        self._show(estimated)

    def _show(self, estimated: EstimatedRun) -> None:
        if not self._catch_up():
            self.asked, self.data = estimated.estimate.request, estimated.data
        self._review.show(estimated)
        self.changed.emit()

    def _fail(self, problem: str) -> None:
        self._catch_up()
        self._review.show(None, problem)
        self.changed.emit()

    def _catch_up(self) -> bool:
        was_behind = self._is_behind
        if was_behind and self.asked:
            self.ask(self.asked, sliding=True)
        return was_behind

    def _saved(self, estimated: EstimatedRun) -> None:
        assert estimated.stored
        self.stored.append(estimated.stored)
        shown = self._review.estimated
        if shown and shown.estimate.rows is estimated.rows and not self.jobs.busy:
            self._show(estimated)
        self.changed.emit()

    def _saved_as_session(self, result: tuple[OpenRun, EstimatedRun]) -> None:
        run, estimated = result
        assert estimated.stored
        self._next_stored = estimated.stored.id
        self._review.open(run)
        self.stored = [estimated.stored]
        self._review.described.emit()
        message = _("The readings and the estimate are now in the session {path}.")
        self._review.said.emit(message.format(path=run.data.path), "good")
