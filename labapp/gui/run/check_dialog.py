"""The check of the instruments, as `labapp check` does it."""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QWidget

from labapp.folders import documents_folder
from labapp.gui.context import Context
from labapp.gui.jobs import JobBar, JobRunner
from labapp.gui.widgets import Banner, Label, button, column, disable_because, pick_save_path, row, scrolling
from labapp.gui.widgets.banner import remark
from labapp.gui.widgets.signs import Shape
from labapp.progress import Progress

if TYPE_CHECKING:
    from labapp.bench.check.bench import BenchCheck


class CheckDialog(QDialog):
    def __init__(self, parent: QWidget, context: Context) -> None:
        super().__init__(parent)
        self.setWindowTitle(_("Check of the instruments"))
        self._result: BenchCheck | None = None
        self.verdict = Banner()
        self.lines = column(gap=8)
        self.save_button = button(
            _("Save the dialogue…"),
            self._pick_path,
            tooltip=_("Every command and reply of this check, for a bug report."),
        )
        disable_because(self.save_button, _("The check has not ended."))
        # The check belongs to the view: it must hold the bench to its end, also if this is closed first.
        checking = JobRunner(parent, self.verdict.show_problem)
        self._saving = JobRunner(self, self.verdict.show_problem)
        heading = Label(_("Simulated instruments") if context.simulated else _("Real instruments"), "title")
        footer = row(self.save_button, None, button(_("Close"), self.close))
        results = scrolling(column(self.lines, None))
        self.setLayout(
            column(heading, JobBar(checking), self.verdict, (results, 1), footer, gap=12, margin=20)
        )
        self.resize(640, 440)
        self.finished.connect(checking.cancel)
        setup, simulated = context.setup, context.simulated

        def check(progress: Progress) -> "BenchCheck":
            from labapp.bench.check.bench import check_bench

            return check_bench(setup, simulate=simulated, progress=progress)

        context.hold_bench(_("The instruments are being checked."))
        checking.start(check, self._show, _("Checking…"))
        checking.busy_changed.connect(context.release_bench)

    def _show(self, result: "BenchCheck") -> None:
        for line in result.lines:
            shape: Shape = "good" if line.ok else "warning" if line.is_advice else "alarm"
            self.lines.addWidget(remark(line.text, shape))
        if result.passed:
            self.verdict.show_message(_("The bench passed the check."), "good")
        else:
            self.verdict.show_problem(_("The bench did not pass. See the lines marked below."))
        self._result = result
        disable_because(self.save_button, "")

    def _pick_path(self) -> None:
        suggested = documents_folder("runs").parent / "labapp-check.txt"
        pick_save_path(self, _("Save the dialogue"), suggested, _("Text") + " (*.txt)", self._save)

    def _save(self, path: Path) -> None:
        result, saved = self._result, _("The dialogue is saved in {path}.").format(path=path)
        assert result
        self._saving.start(
            lambda progress: result.save_dialogue(path),
            lambda written: self.verdict.show_message(saved, "info"),
        )
