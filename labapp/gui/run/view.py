"""The Run view."""

from gettext import gettext as _

from labapp.gui.context import Context, HeaterStatus
from labapp.gui.plots import PlotCard, link_time
from labapp.gui.view import View
from labapp.gui.widgets import row


class RunView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.temperatures = PlotCard(_("Temperature"), "°C")
        self.flux = PlotCard(_("Heat flux"), "W/m²")
        link_time(self.temperatures.plot, self.flux.plot)
        self.setLayout(row(self.temperatures, self.flux, margin=10))
        context.heater_changed.emit(HeaterStatus("idle", _("Not connected")))
