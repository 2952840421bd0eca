"""The Run view's plots: what is drawn in each."""

from gettext import gettext as _
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from labapp.analysis.programme import Circuit, Programme
from labapp.arrays import Array
from labapp.gui.plots import Curve, PlotCard, link_time
from labapp.gui.run.readouts import band_explained
from labapp.gui.widgets import Label, format_number, holding, row, set_tooltip
from labapp.setup import Setup

if TYPE_CHECKING:
    from labapp.bench.engine.plot_data import PlotData

_USUAL_ROOM_C = (20.0, 30.0)
_MIN_FLUX_SPAN_W_M2 = 10.0


class Charts(QSplitter):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.temperatures = PlotCard(_("Temperature"), "°C")
        self.flux = PlotCard(_("Heat flux"), "W/m²")
        self.residuals = PlotCard(_("Residuals"), "K")
        self.voltages = PlotCard(_("Voltages"), "V")
        self.programme = ProgrammeCard()
        explanation = _(
            "Each reading minus the model. Plain noise is good; a pattern means that the model is off."
        )
        set_tooltip(self.residuals.title, explanation)
        set_tooltip(self.flux.title, band_explained())
        self.timed = (self.temperatures, self.flux, self.residuals, self.voltages)
        link_time(*(card.plot for card in self.timed))
        self._tags = [Label(_("Simulated data"), "tag") for _card in range(2)]
        for card, tag in zip((self.temperatures, self.flux), self._tags, strict=True):
            card.header.addWidget(tag)
        for cards in ((self.temperatures, self.flux), (self.residuals, self.voltages, self.programme)):
            self.addWidget(holding(row(*((card, 1) for card in cards))))
        self.setSizes([7000, 3000])
        self.channels: list[Curve] = []

    def lay_out(self, setup: Setup) -> None:
        """Empty plots with the curves of this bench."""
        self._setup = setup
        for card in self.timed:
            card.remove_all()
        self.supplied = self.flux.curve("supplied", _("Supplied") if setup.supply else "")
        self.estimate = self.flux.curve("estimate", _("Estimate"))
        self.estimate.setZValue(1)
        self.supplied.setZValue(2)
        self.band = self.flux.band("estimate", _("95 % band"))
        cards = {"°C": self.temperatures, "W/m²": self.flux, "V": self.voltages}
        self.channels = [
            cards[each.unit].curve(index, each.name) for index, each in enumerate(setup.channels)
        ]
        self.surface = self.temperatures.curve("surface", _("Heated surface, mean"))
        self.surface.setZValue(-1)
        self.residual_curves = [self.residuals.curve(index) for index in range(len(setup.sensor))]
        self.supplied.bold = False  # it lies over the estimate, and must not hide it
        self._even_out_legend()
        self.voltages.setVisible(bool(self.voltages.entries))
        self.marks = [card.plot.marks() for card in (self.temperatures, self.flux)]
        self.gaps = [card.plot.marks("limit") for card in (self.temperatures, self.flux)]
        self.programme.show_cursor(None)
        self.temperatures.plot.setYRange(*_USUAL_ROOM_C)
        self.flux.plot.fit_y(_MIN_FLUX_SPAN_W_M2, 0, self.programme.peak_w_m2 or 1000)
        self.residuals.plot.setYRange(-0.1, 0.1)

    def _even_out_legend(self) -> None:
        """Entries that carry a value keep one width, so they line up and stand still."""
        entries = [entry for entry, curve in self.temperatures.entries.items() if curve in self.channels]
        if len(self.channels) > 1:
            widest = max(entry.fontMetrics().horizontalAdvance(f"{entry.text()}  000.0") for entry in entries)
            for entry in entries:
                entry.setMinimumWidth(min(widest, 110) + 24)

    def show_programme(self, outline: tuple[Array, Array]) -> None:
        self.programme.show_outline(*outline)
        self.flux.plot.fit_y(_MIN_FLUX_SPAN_W_M2, 0, self.programme.peak_w_m2)

    def show_simulated(self, simulated: bool) -> None:
        for tag in self._tags:
            tag.setVisible(simulated)

    def show_marks(self, marks: list[tuple[float, str]]) -> None:
        for each in self.marks:
            each.set_data(marks)

    def show_values(self, values: tuple[float, ...]) -> None:
        """With several channels, the legend doubles as their readout."""
        if len(self.channels) < 2:
            return
        captions = {
            curve: f"{channel.name}  {format_number(value, {'°C': 1, 'V': 4}.get(channel.unit, 0))}"
            for curve, channel, value in zip(self.channels, self._setup.channels, values, strict=False)
        }
        for card in self.timed:
            for entry, curve in card.entries.items():
                if curve in captions:
                    entry.setText(captions[curve].replace("&", "&&"))

    def draw(self, data: "PlotData", whole_run: bool) -> None:
        for curve, values in zip(self.channels, data.values.T, strict=True):
            curve.set_data(data.time_s, values)
        for curve, residual_k in zip(self.residual_curves, data.residual_k.T, strict=True):
            curve.set_data(data.flux_time_s, residual_k)
        self.supplied.set_data(data.supplied_time_s, data.supplied_w_m2)
        self.estimate.set_data(data.flux_time_s, data.flux_w_m2)
        self.band.set_data(data.flux_time_s, data.flux_low_w_m2, data.flux_high_w_m2)
        self.surface.set_data(data.flux_time_s, data.surface_c)
        for each in self.gaps:
            each.set_data([(start_s, _("gap")) for start_s, _end_s in data.gaps_s], data.gaps_s)
        self.temperatures.plot.fit_y(2.0 if whole_run else 0.2)
        self.flux.plot.fit_y(_MIN_FLUX_SPAN_W_M2, *([0, self.programme.peak_w_m2] if whole_run else []))
        self.residuals.plot.fit_y(0.1, 0)
        self.voltages.plot.fit_y(1e-5)


def outline_of(setup: Setup) -> tuple[Array, Array]:
    """Times and fluxes. Slow the first time, and may read a mesh."""
    if not (setup.supply and setup.programme):
        return np.empty(0), np.empty(0)
    return Programme(setup, Circuit.of(setup)).outline()


class ProgrammeCard(PlotCard):
    """The whole heating programme, with a cursor at the present."""

    def __init__(self) -> None:
        super().__init__(_("Programme"), "W/m²")
        self.peak_w_m2 = 0.0
        self._now_s: float | None = None
        self._planned, self._done = self.band("guide"), self.band("estimate")
        self._outline = self.curve("guide")
        self.now = self.plot.marks("supplied", solid=True)
        self.plot.setInteractive(False)

    def show_outline(self, time_s: Array, flux_w_m2: Array) -> None:
        known = bool(np.isfinite(flux_w_m2).any())  # a slab of unknown area has no flux to show
        self.setVisible(known)
        self.peak_w_m2 = float(np.nanmax(flux_w_m2)) if known else 0.0
        self._outline.set_data(time_s, flux_w_m2)
        self.show_cursor(self._now_s)
        if known:
            self.plot.setRange(xRange=(0, time_s[-1]), yRange=(0, 1.15 * max(self.peak_w_m2, 1)), padding=0)

    def show_cursor(self, now_s: float | None) -> None:
        self._now_s = now_s
        self.now.set_data([] if now_s is None else [(now_s, "")])
        time_s, flux_w_m2 = self._outline.x_values, self._outline.y_values
        if len(time_s):
            cut_s = min(now_s or 0.0, time_s[-1])
            cut = np.searchsorted(time_s, cut_s)
            flux_w_m2 = np.insert(flux_w_m2, cut, np.interp(cut_s, time_s, flux_w_m2))
            time_s = np.insert(time_s, cut, cut_s)
            for band, part in ((self._done, slice(cut + 1)), (self._planned, slice(cut, None))):
                band.set_data(time_s[part], np.zeros_like(time_s[part]), flux_w_m2[part])
