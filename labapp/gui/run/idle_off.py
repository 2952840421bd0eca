"""Heater off while no run holds the bench, such as after a crash that left the output on."""

from gettext import gettext as _

from PySide6.QtCore import QObject

from labapp.gui.context import Context
from labapp.gui.jobs import JobRunner
from labapp.gui.run.control import RunControl
from labapp.setup import Setup


def _switch_off(setup: Setup) -> None:
    from labapp.bench.connected import switch_off_supply

    switch_off_supply(setup)


class IdleOff(QObject):
    def __init__(self, context: Context, control: RunControl) -> None:
        super().__init__(control)
        self._context, self._control = context, control
        self._jobs = JobRunner(self)
        self._jobs.failed.connect(self._warn)
        context.heater_off_pressed.connect(self._press)

    def _press(self) -> None:
        setup, status = self._context.setup, self._control.status
        if self._control.holds_bench and status and not status.has_ended:
            return  # the run has the supply, and has been told
        if self._context.simulated or not setup.supply or self._jobs.busy:
            return
        if setup.supply.driver == "manual":
            self._context.notify(_("labapp cannot cut the power. Switch the supply off by hand."), "warning")
            return
        self._context.notify(_("Turning the supply off…"))
        self._jobs.start(lambda progress: _switch_off(setup), self._confirm)

    def _confirm(self, result: None) -> None:
        self._context.notify(_("The supply's output was read back as off."), "good")

    def _warn(self, problem: str) -> None:
        text = _("The supply could not be turned off. Check it by hand. {problem}")
        self._context.notify(text.format(problem=problem), "alarm")
