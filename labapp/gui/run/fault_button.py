"""Pulling a sensor of the simulated bench, to see what labapp does about it."""

from collections.abc import Callable
from functools import partial
from gettext import gettext as _
from typing import Any

from PySide6.QtWidgets import QMenu, QWidget

from labapp.gui.jobs import JobRunner
from labapp.gui.run.control import RunControl
from labapp.gui.widgets import button, row


class FaultButton(QWidget):
    """Each fault is marked in the run, so that nobody takes it later for an accident."""

    def __init__(self, control: RunControl) -> None:
        super().__init__()
        self._control = control
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._list_faults)
        opener = button(
            _("Pull a simulated sensor"), tooltip=_("Shows what labapp does when a sensor fails.")
        )
        opener.setMenu(self.menu)
        self.setLayout(row(opener))
        self._jobs = JobRunner(self, control.failed)  # the simulator may be in the middle of a step
        control.updated.connect(self._show_state)
        self.hide()

    @property
    def _logger(self) -> Any:
        run = self._control.run
        return run.bench.daq_simulator if run and self._control.is_recording else None

    def _show_state(self) -> None:
        self.setVisible(hasattr(self._logger, "open_channel"))

    def _list_faults(self) -> None:
        self.menu.clear()
        logger, run = self._logger, self._control.run
        if not (logger and run):
            return
        for caption, mark, inject in (
            (_("Unplug it"), _("{name} unplugged (simulated)"), logger.open_channel),
            (_("Pull it off the sample"), _("{name} pulled off (simulated)"), logger.loosen_channel),
            (_("Put it back"), _("{name} put back (simulated)"), logger.mend_channel),
        ):
            sensors = self.menu.addMenu(caption)
            for sensor in run.setup.sensor:
                act = partial(self._inject, partial(inject, sensor.channel), mark.format(name=sensor.name))
                sensors.addAction(sensor.name.replace("&", "&&"), act)

    def _inject(self, fault: Callable[[], None], mark: str, *_checked: object) -> None:
        self._control.command(lambda run: run.mark(mark))
        if self._control.is_recording:
            self._jobs.start(lambda progress: fault(), lambda done: None)
