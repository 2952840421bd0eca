"""The steps of a calibration, the choice of bench, and Start."""

from gettext import gettext as _

from PySide6.QtWidgets import QWidget

from labapp.gui.calibrate.control import CalibrationControl
from labapp.gui.context import Context
from labapp.gui.widgets import ElidedLabel, Segments, button, disable_because, row, set_tooltip

_SPEEDS = (1, 20, 100, 500)
_FIRST_SPEED = 100


class CalibrationToolbar(QWidget):
    def __init__(self, context: Context, control: CalibrationControl) -> None:
        super().__init__()
        self._context, self._control = context, control
        steps = {"prepare": _("1  Prepare"), "measure": _("2  Measure"), "results": _("3  Results")}
        self.steps = Segments(steps | {"history": _("History")}, _("Step"))
        self.open_button = button(
            _("Open…"), tooltip=_("A record, an unfinished calibration or a table of points.")
        )
        self._bench = ElidedLabel("", "muted")
        self.source = Segments({True: _("Simulated"), False: _("Real instruments")}, _("Source of readings"))
        self.speed = Segments({speed: f"{speed}×" for speed in _SPEEDS}, _("Speed of the simulation"))
        set_tooltip(self.speed, _("How much faster than real time the simulated bench runs."))
        self.speed.set_value(_FIRST_SPEED)
        self.start_button = button(_("Start"), role="primary")
        self.stop_button = button(_("Stop"), control.stop, tooltip=_("The points so far are kept."))
        buttons = (self.source, self.stop_button, self.start_button)
        self.setLayout(row(self.steps, self.open_button, (self._bench, 1), self.speed, *buttons))
        self.start_button.setMinimumWidth(110)
        self.source.chosen.connect(context.set_simulated)
        self.speed.chosen.connect(control.set_speed)

    def show_state(self, why_not_start: str) -> None:
        context = self._context
        self._bench.setText(context.setup.name)
        self.source.set_value(context.simulated)
        self.speed.setVisible(context.simulated)
        disable_because(self.source, context.bench_busy)
        disable_because(self.start_button, context.bench_busy or why_not_start)
        disable_because(
            self.stop_button, "" if self._control.is_running else _("The calibration is not running.")
        )
