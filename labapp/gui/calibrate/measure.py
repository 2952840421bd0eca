"""The second step: the points, one after another."""

from functools import partial
from gettext import gettext as _
from gettext import pgettext

from PySide6.QtWidgets import QStackedWidget

from labapp.bench.calibrating.plan import PlannedPoint
from labapp.bench.calibrating.procedure import CalibrationStatus, Procedure
from labapp.gui.calibrate import SIDE_WIDTH
from labapp.gui.calibrate.control import CalibrationControl
from labapp.gui.calibrate.live import LivePanel
from labapp.gui.calibrate.points import PointsCard, ReasonDialog
from labapp.gui.theme import Level
from labapp.gui.widgets import (
    Banner,
    Card,
    EmptyState,
    Label,
    NumberField,
    button,
    column,
    disable_because,
    format_number,
    holding,
    row,
)
from labapp.setup.section import MAX_CELSIUS


class MeasurePage(QStackedWidget):
    def __init__(self, control: CalibrationControl) -> None:
        super().__init__()
        self._procedure: Procedure
        self._planned: PlannedPoint | None = None  # the point that is being taken
        self.points = PointsCard(
            lambda number: self._procedure.repeat(number),
            lambda number, reason: self._procedure.leave_out(number, reason),
        )
        self.live = LivePanel()
        self.activity, self.warning = Banner(), Banner(closable=True)
        self.capture_button = button(
            _("Capture now"),
            self._capture,
            tooltip=_("Average without waiting. The point is marked as not stable."),
        )
        self.skip_button = button(_("Skip…"), self._skip)
        self.typed = NumberField("°C", maximum=MAX_CELSIUS)
        self.typed.setAccessibleName(_("The reference's reading"))
        self.typed.returnPressed.connect(self._type)
        self.type_button = button(pgettext("button", "Capture"), self._type, "primary")
        self._display = Label("", "muted", wrap=True)
        self._typing = Card(
            _("The reference's reading"), self._display, row((self.typed, 1), self.type_button)
        )
        self.by_hand = Label("", "heading", wrap=True)
        present = Card(_("This point"), self.by_hand, row((self.capture_button, 1), (self.skip_button, 1)))
        side = holding(column(self._typing, present, (self.points, 1)))
        side.setFixedWidth(SIDE_WIDTH)
        advice = _("Check the settings under Prepare, and press Start.")
        self.addWidget(EmptyState(_("No calibration is running"), advice))
        self.addWidget(holding(row(side, (column(self.activity, self.warning, (self.live, 1)), 1))))
        control.started.connect(self._lay_out)
        control.updated.connect(self._show)

    def _lay_out(self, procedure: Procedure) -> None:
        """Nothing on the page can be pressed before this."""
        self._procedure, self._entries_shown = procedure, 0
        self.warning.clear()
        self.live.lay_out(procedure.plan)
        self._typing.setVisible(procedure.plan.is_typed)
        self.setCurrentIndex(1)

    def _show(self, status: CalibrationStatus) -> None:
        self._planned = status.pending[0] if status.pending else None
        self.live.show_status(status)
        self._show_messages(status)
        now = {"settling": _("settling"), "capturing": _("averaging"), "typing": _("to be typed")}
        states = [now.get(status.phase, _("to come")), *[_("to come")] * len(status.pending)]
        self.points.show_points(status.unfinished, list(zip(status.pending, states, strict=False)))
        ended = _("The calibration is not running.") if status.has_ended else ""
        self.points.forbid(ended, ended)
        disable_because(self.skip_button, ended)
        waiting = status.phase == "settling" and status.stability
        disable_because(
            self.capture_button, ended or ("" if waiting else _("It is not waiting for the bath."))
        )
        self._show_typing(status)
        self.by_hand.setVisible(self._procedure.plan.bath.is_hand_set and not ended)
        if self._planned:
            setpoint = format_number(self._planned.setpoint_c)
            self.by_hand.setText(_("Set the bath to {setpoint} °C by hand.").format(setpoint=setpoint))

    def _show_messages(self, status: CalibrationStatus) -> None:
        levels: dict[str, Level] = {"capturing": "good", "finished": "good", "typing": "warning"}
        level = "alarm" if status.problem else levels.get(status.phase, "info")
        self.activity.show_message(f"{status.activity} {status.bath_left}".strip(), level)
        warnings = [entry.text for entry in status.log[self._entries_shown :] if entry.is_warning]
        self._entries_shown = len(status.log)
        if status.has_ended:
            self.warning.clear()
        elif warnings:
            self.warning.show_message("\n".join(warnings[-3:]), "warning")

    def _show_typing(self, status: CalibrationStatus) -> None:
        was_enabled = self.typed.isEnabled()
        for each in (self.typed, self.type_button):
            disable_because(each, "" if status.phase == "typing" else _("Wait until the bath is stable."))
        if self.typed.isEnabled() and not was_enabled and self.isVisible():
            self.typed.setFocus()
        self._display.setVisible(status.display_c is not None)
        shown = _("The simulated thermometer shows {value} °C.")
        self._display.setText(shown.format(value=format_number(status.display_c, 2)))

    def _capture(self) -> None:
        if self._planned:
            self._procedure.capture_now(self._planned)

    def _skip(self) -> None:
        if self._planned:
            title = _("Skip {value} °C").format(value=format_number(self._planned.setpoint_c))
            ReasonDialog(self, title, _("Skip"), partial(self._procedure.skip, self._planned))

    def _type(self) -> None:
        if (value_c := self.typed.value()) is None:
            self.warning.show_message(self.typed.problem() or _("Type the temperature first."), "warning")
        elif self._planned:
            self.warning.clear()
            self.typed.clear()
            self._procedure.type_reference(self._planned, value_c)
