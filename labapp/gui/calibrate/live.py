"""The live picture of one set-point: figures, plots, and each thermometer's stability."""

from gettext import gettext as _
from math import isfinite

import numpy as np
from PySide6.QtWidgets import QWidget

from labapp.bench.calibrating.plan import CalibrationPlan
from labapp.bench.calibrating.procedure import CalibrationStatus
from labapp.bench.calibrating.stability_check import ThermometerStability, monitor_name
from labapp.gui.plots import PlotCard
from labapp.gui.widgets import Card, Readout, column, format_number, row
from labapp.gui.widgets.table import Table
from labapp.reports.palette import Ink

_MAX_IN_LEGEND = 8


class LivePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setpoint, self.bath = Readout(_("Set-point"), "°C"), Readout(_("Reference"), "°C")
        self.drift, self.scatter = Readout(_("Drift"), "K/min"), Readout(_("Scatter"), "K")
        self.progress = Readout(_("Window"), "s")
        self.approach = PlotCard(_("Temperature"), "°C")
        self.close_up = PlotCard(_("Close-up"), _("K from each one's mean"))
        self.thermometers = Table(_("Stability of each thermometer"), stretched=None)
        readouts = (self.setpoint, self.bath, self.drift, self.scatter, self.progress)
        plots = row((self.approach, 1), (self.close_up, 1))
        self._thermometers_card = Card("", self.thermometers)
        self.setLayout(
            column(row(*((each, 1) for each in readouts)), (plots, 1), (self._thermometers_card, 1))
        )

    def lay_out(self, plan: CalibrationPlan) -> None:
        self._plan = plan
        named = len(plan.channels) <= _MAX_IN_LEGEND
        columns: list[tuple[Ink, str]] = [
            (plan.setup.channels.index(channel), channel.name if named else "") for channel in plan.channels
        ]
        columns += [("supplied", monitor_name(plan))] if plan.has_monitor else []
        for card in (self.approach, self.close_up):
            card.remove_all()
        self.curves = [self.approach.curve(ink, name) for ink, name in columns]
        self._close_curves = [self.close_up.curve(ink, name) for ink, name in columns]
        self._target = self.approach.curve("guide", _("Set-point"), dashed=True)
        self._marks = [card.plot.marks() for card in (self.approach, self.close_up)]
        line_height = self.fontMetrics().height() + 7
        self._thermometers_card.setMaximumHeight(line_height * (min(len(columns), 5) + 1) + 40)

    def show_status(self, status: CalibrationStatus) -> None:
        if not (status.stability and status.pending):
            return
        self._show_figures(status, status.stability.leading)
        self._show_curves(status)
        header = [_("Thermometer"), _("Now (°C)"), _("Drift (K/min)"), _("Scatter (K)"), _("State")]
        # Those in trouble come first, so that they are in sight among many.
        thermometers = sorted(status.stability.thermometers, key=lambda each: not each.fault)
        self.thermometers.show_rows(header, [_cells(each) for each in thermometers], "lrrrl")

    def _show_figures(self, status: CalibrationStatus, leading: ThermometerStability) -> None:
        assert status.stability
        limits, bath = self._plan.bath.stability, self._plan.bath
        taken = len(status.unfinished.points)
        place = _("point {number} of {count}").format(number=taken + 1, count=taken + len(status.pending))
        self.setpoint.show_value(format_number(status.pending[0].setpoint_c), place)
        raw = _("{name}, uncorrected").format(name=leading.name)
        self.bath.set_caption(leading.name if status.stability.monitor else raw)
        near = _("near the set-point") if status.stability.is_near else _("on its way")
        self.bath.show_value(format_number(leading.now_c, 3 if bath.reference_kind == "pt100" else 2), near)
        trend = leading.trend
        is_quiet = trend.scatter_k <= limits.scatter_k or leading.state == "steady"
        is_level = not trend.drifts(limits.drift_k_per_min)
        _show_against_limit(self.drift, trend.drift_k_per_min, limits.drift_k_per_min, is_level)
        _show_against_limit(self.scatter, trend.scatter_k, limits.scatter_k, is_quiet)
        settling = status.capture_from_s is None
        whole_s = limits.window_s if settling else limits.capture_s
        share = status.stability.window_share if settling else status.capture_share
        self.progress.set_caption(_("Window") if settling else _("Averaged"))
        self.progress.show_value(
            f"{share * whole_s:.0f}", _("of {total} s").format(total=format_number(whole_s))
        )

    def _show_curves(self, status: CalibrationStatus) -> None:
        limits, time_s = self._plan.bath.stability, status.time_s
        end_s = max(float(time_s[-1]), limits.window_s)
        recent = time_s >= end_s - limits.window_s
        for curve, close, values_c in zip(self.curves, self._close_curves, status.values_c.T, strict=False):
            read = np.isfinite(values_c)
            curve.set_data(time_s[read], values_c[read])
            shown_c = values_c[read & recent]
            close.set_data(time_s[read & recent], shown_c - (shown_c.mean() if len(shown_c) else 0))
        self._target.set_data([0, end_s], [status.pending[0].setpoint_c] * 2)
        start_s = status.capture_from_s
        spans = [] if start_s is None else [(start_s, end_s)]
        labels = ("", _("Capture") if status.capture_share > 0.25 else "")
        for marks, label in zip(self._marks, labels, strict=True):
            marks.set_data([(span[0], label) for span in spans], spans)
        self.approach.plot.view.setXRange(0, end_s, padding=0.01)
        self.close_up.plot.view.setXRange(end_s - limits.window_s, end_s, padding=0)
        self.approach.plot.fit_y(1.0)
        self.close_up.plot.fit_y(2 * limits.scatter_k)


def _show_against_limit(readout: Readout, value: float, limit: float, is_met: bool) -> None:
    detail = _("✓ limit {limit}") if is_met else _("✗ over {limit}")
    shown = format_number(value, 3 if abs(value) < 1 else 1)
    readout.show_value(shown, detail.format(limit=format_number(limit)) if isfinite(value) else "")


def _cells(thermometer: ThermometerStability) -> list[str]:
    states = {
        "steady": _("✓ steady"),
        "unread": _("too few readings"),
        "drifting": _("drifting"),
        "scattered": _("scattered"),
        "open": _("✗ open channel"),
        "out": _("✗ out of the bath"),
    }
    figures = (thermometer.now_c, thermometer.trend.drift_k_per_min, thermometer.trend.scatter_k)
    return [thermometer.name, *(format_number(each, 3) for each in figures), states[thermometer.state]]
