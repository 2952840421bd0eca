"""The notices above the plots, with the buttons that deal with them."""

from collections.abc import Callable
from gettext import gettext as _
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout

from labapp.gui.context import Context
from labapp.gui.jobs import JobRunner
from labapp.gui.run.control import RunControl
from labapp.gui.run.notices import Action, Notice
from labapp.gui.widgets import Banner, pick_save_path, tell
from labapp.gui.widgets.layouts import GAP

_MAX_BANNERS = 4


class NoticeBoard(QVBoxLayout):
    def __init__(self, context: Context, control: RunControl) -> None:
        super().__init__()
        self._context, self._control = context, control
        self.problem = Banner(closable=True)  # what the operator's last action ran into
        self.banners = [Banner() for _place in range(_MAX_BANNERS)]
        self.notices: list[Notice] = []
        self.setSpacing(GAP)
        for banner in (*self.banners, self.problem):
            self.addWidget(banner)
        self._saving = JobRunner(self)
        self._saving.failed.connect(self.problem.show_problem)

    def show_notices(self, notices: list[Notice]) -> None:
        before, self.notices = self.notices, notices
        for place, banner in enumerate(self.banners):
            # Only what changed is shown anew, or a button would vanish under the operator's finger.
            if notices[place : place + 1] == before[place : place + 1]:
                continue
            if place < len(notices):
                notice = notices[place]
                banner.show_message(notice.text, notice.level, self._actions(notice))
            else:
                banner.clear()

    def _actions(self, notice: Notice) -> dict[str, Callable[[], object]]:
        actions = self._remedies(notice.action)
        if notice.in_full:
            window = self.problem.window()
            actions[_("Show all")] = lambda: tell(window, _("Warnings"), notice.in_full, notice.level)
        return actions

    def _remedies(self, action: Action | None) -> dict[str, Callable[[], object]]:
        match action:
            case "reset-trip":
                return {
                    _("Reset the trip"): lambda: self._control.command(lambda run: run.acknowledge_trip())
                }
            case "save-elsewhere":
                return {_("Save elsewhere…"): self._pick_elsewhere}
            case "no-calibration":
                return {_("Use no calibration"): lambda: self._context.use_calibration(None)}
            case "review":
                return {_("Open in Review"): lambda: self._context.show_place("review", self._path())}
        return {}

    def _path(self) -> Path:
        assert self._control.status and self._control.status.recording.path
        return self._control.status.recording.path

    def _pick_elsewhere(self) -> None:
        title, filters = _("Save the run on another disk"), _("Runs") + " (*.labrun)"
        pick_save_path(
            self.problem.window(), title, Path.home() / self._path().name, filters, self._save_elsewhere
        )

    def _save_elsewhere(self, path: Path) -> None:
        if run := self._control.run:
            self._saving.start(lambda progress: run.save_elsewhere(path), lambda saved: self.problem.clear())
