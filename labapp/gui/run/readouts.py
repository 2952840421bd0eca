"""The run's present figures, large."""

import math
from gettext import gettext as _

from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QWidget

from labapp.analysis.estimate_summary import BAND_SDS
from labapp.analysis.programme import duration_s
from labapp.bench.state.status import EstimateStatus, Status
from labapp.gui.widgets import Readout, format_number, row, set_tooltip
from labapp.gui.widgets.numbers import format_run_time
from labapp.gui.widgets.text import role_font
from labapp.numerals import NO_VALUE
from labapp.setup import Setup

_SAME_K = 0.1


def band_explained() -> str:
    return _(
        "The shaded band is where sensor noise alone would put the estimate 95 % of the time. It does "
        "not cover errors in the material's properties or the sensors' positions, nor the rounding of "
        "sudden changes."
    )


def estimate_is_stale(setup: Setup, status: Status) -> bool:
    """Older than its delay explains, as when no sensor is left. It must not pass for the present flux."""
    estimate = status.estimate
    if estimate.time_s is None or not setup.daq:
        return False
    slack_s = 4 * max(setup.daq.interval_s, setup.estimate.step_s or 0) + 2 + 0.3 * (status.speed or 1)
    return status.time_s - estimate.time_s > (estimate.delay_s or 0) + estimate.backlog_s + slack_s


def _flux_figure(flux_w_m2: float | None, scale_w_m2: float) -> tuple[str, str]:
    """The figure and its unit, with about four digits for a flux of the size `scale_w_m2`."""
    if scale_w_m2 < 1e5:
        return format_number(flux_w_m2, 0), "W/m²"
    flux_kw_m2 = None if flux_w_m2 is None else flux_w_m2 / 1e3
    return format_number(flux_kw_m2, 1 if scale_w_m2 < 1e6 else 0), "kW/m²"


class Readouts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.sensor = Readout("", "°C")
        self.surface = Readout(_("Heated surface, mean"), "°C", "surface")
        self.flux = Readout(_("Estimated flux"), "W/m²", "estimate")
        self.supplied = Readout(_("Supplied flux"), "W/m²", "supplied")
        self.time = Readout(_("Time"))
        set_tooltip(self.surface, _("The model's mean temperature under the heater, where no sensor can be."))
        set_tooltip(self.flux, band_explained())
        set_tooltip(self.supplied, _("From the measured voltage and current, over the heater's area."))
        parts = (self.sensor, self.surface, self.flux, self.supplied, self.time)
        for part in parts:
            part.setSizePolicy(part.sizePolicy().Policy.Ignored, part.sizePolicy().Policy.Fixed)
            part.setMinimumWidth(QFontMetrics(role_font("figure")).horizontalAdvance("000.00") + 22)
        self.setLayout(row(*((part, 5) for part in parts[:-1]), (self.time, 4)))
        self._hottest = 0
        self._largest_w_m2 = 0.0

    def show_status(self, setup: Setup, status: Status | None) -> None:
        self._show_sensor(setup, status.values if status else ())
        end_s = status.end_s if status and status.recording.path else duration_s(setup)
        total = _("of {duration}").format(duration=format_run_time(end_s)) if end_s else _("until stopped")
        figure, _space, unit = format_run_time(status.time_s if status else 0).partition(" ")
        self.time.show_value(figure, total, unit)
        if not status:
            self._largest_w_m2 = 0.0
            for readout, unit in ((self.surface, "°C"), (self.flux, "W/m²"), (self.supplied, "W/m²")):
                readout.show_value(NO_VALUE, unit=unit)
            return
        estimate = EstimateStatus() if estimate_is_stale(setup, status) else status.estimate
        heater = status.heater
        sizes = [
            abs(flux) for flux in (estimate.flux_w_m2, heater.supplied_w_m2) if flux and math.isfinite(flux)
        ]
        self._largest_w_m2 = scale = max([self._largest_w_m2, *sizes])
        at = "" if estimate.time_s is None else _("at {time}").format(time=format_run_time(estimate.time_s))
        self.surface.show_value(format_number(estimate.surface_c, 2), at)
        figure, unit = _flux_figure(estimate.flux_w_m2, scale)
        if figure != NO_VALUE and estimate.flux_sd_w_m2:
            at = f"± {_flux_figure(BAND_SDS * estimate.flux_sd_w_m2, scale)[0]}  ·  {at}"
        self.flux.show_value(figure, at, unit)
        electrical = ""
        if heater.voltage_v is not None:
            electrical = f"{format_number(heater.voltage_v, 2)} V  ·  {format_number(heater.current_a, 3)} A"
        figure, unit = _flux_figure(heater.supplied_w_m2, scale)
        self.supplied.show_value(figure, electrical if setup.supply else _("no supply"), unit)

    def _show_sensor(self, setup: Setup, values: tuple[float, ...]) -> None:
        known = {
            index: value for index, value in enumerate(values[: len(setup.sensor)]) if math.isfinite(value)
        }
        # Sensors at one temperature would take turns with every scan.
        if known.get(self._hottest, -math.inf) < max(known.values(), default=math.inf) - _SAME_K:
            self._hottest = max(known, key=known.__getitem__, default=0)
        hottest = self._hottest
        name = setup.sensor[hottest].name
        self.sensor.set_caption(
            name if len(setup.sensor) == 1 else _("Hottest: {name}").format(name=name), hottest
        )
        limit = _("limit {temperature} °C").format(temperature=format_number(setup.limits.temperature_c))
        self.sensor.show_value(format_number(known.get(hottest), 2), limit)
