"""What is in a plot, apart from how it is drawn: the window, pictures and the report share these."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from gettext import gettext as _
from typing import Literal

import numpy as np

from labapp.analysis.estimate_summary import BAND_SDS
from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.spans import is_supplied, references
from labapp.arrays import Array
from labapp.files.data import Data
from labapp.files.session import Event, EventKind
from labapp.reports.details import event_kind_name
from labapp.reports.palette import Ink
from labapp.series.results import FluxRows
from labapp.setup import Setup
from labapp.text import column_key

_MARKED = (EventKind.MARK, EventKind.TRIP, EventKind.ALARM, EventKind.GAP)


@dataclass(frozen=True)
class Series:
    name: str
    ink: Ink
    x: Array
    y: Array  # of a band, its lower edge
    style: Literal["line", "dashed", "points", "band"] = "line"
    high: Array | None = None

    def at(self, x: float) -> float:
        """The nearest value; of a band, half its width. NaN outside the series."""
        if not len(self.x) or not self.x[0] <= x <= self.x[-1]:
            return np.nan
        row = nearest_row(self.x, x)
        return float(self.y[row] if self.high is None else (self.high[row] - self.y[row]) / 2)


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    series: tuple[Series, ...]  # back to front
    x_label: str | None = None  # None is time in seconds
    marks: tuple[tuple[float, str], ...] = ()
    height: int = 3  # against the others of its page


@dataclass(frozen=True)
class Caveats:
    """What a picture must say of itself once it has left labapp."""

    simulated: bool
    warnings: Sequence[str] = ()


def band(name: str, ink: Ink, x: Array, middle: Array, half: Array) -> Series:
    return Series(name, ink, x, middle - half, "band", middle + half)


def nearest_row(x: Array, wanted: float) -> int:
    after = min(int(np.searchsorted(x, wanted)), len(x) - 1)
    return after - 1 if after and wanted - x[after - 1] < x[after] - wanted else after


def sensor_inks(data: Data, setup: Setup) -> list[int]:
    """A sensor keeps its channel's colour, whichever setup it is estimated with."""
    places = {column_key(each.name): index for index, each in enumerate(data.channels)}
    return [places.get(column_key(name), index) for index, name in enumerate(setup.sensor_names)]


def _logged(name: str, ink: Ink, time_s: Array, values: Array) -> Series:
    """A channel that is logged less often than the rows would be all gaps, so its readings are joined."""
    known = np.isfinite(values)
    if 2 * np.count_nonzero(known[1:] & known[:-1]) < np.count_nonzero(known):
        return Series(name, ink, time_s[known], values[known])
    return Series(name, ink, time_s, values)


def estimate_charts(data: Data, estimated: EstimatedRun | None, events: Iterable[Event] = ()) -> list[Chart]:
    if estimated:
        return run_charts(estimated.data, estimated.rows, estimated.setup, events)
    return run_charts(data, None, None, events)


def run_charts(
    data: Data, rows: FluxRows | None, setup: Setup | None, events: Iterable[Event] = ()
) -> list[Chart]:
    """Temperatures, flux, residuals and other channels; those with nothing to show are left out."""
    temperatures, others = [], []
    for index, each in enumerate(data.channels):
        if is_supplied(each, data) or each.unit == "W/m²":
            continue
        if each.unit == "°C" or (each.presumed_celsius and not each.unit):
            temperatures.append(_logged(each.name, index, data.time_s, each.values))
        elif np.count_nonzero(np.isfinite(each.values)) > 1:  # one value alone is a remark, not a channel
            others.append(_logged(each.heading, index, data.time_s, each.values))
    fluxes = [_logged(each.name, each.ink, data.time_s, each.flux_w_m2) for each in references(data)]
    residuals = []
    if rows is not None and setup:
        temperatures.append(
            Series(_("Heated surface, mean"), "surface", rows.time_s, rows.surface_c, "dashed")
        )
        fluxes.append(Series(_("Estimate"), "estimate", rows.time_s, rows.flux_w_m2))
        if np.isfinite(rows.flux_sd_w_m2).any():
            half_w_m2 = BAND_SDS * rows.flux_sd_w_m2
            fluxes.append(band(_("95 % band"), "estimate", rows.time_s, rows.flux_w_m2, half_w_m2))
        sensors = zip(setup.sensor_names, sensor_inks(data, setup), rows.residual_k.T, strict=True)
        residuals = [Series(name, ink, rows.time_s, residual_k) for name, ink, residual_k in sensors]
    marks = tuple(
        (each.time_s, each.text if each.kind == EventKind.MARK else event_kind_name(each.kind))
        for each in events
        if each.kind in _MARKED
    )
    charts = (
        Chart(_("Temperature"), "°C", tuple(temperatures), marks=marks),
        Chart(_("Heat flux"), "W/m²", tuple(fluxes), marks=tuple((at, "") for at, _text in marks), height=4),
        Chart(_("Residuals"), "K", tuple(residuals), height=2),
        Chart(_("Other channels"), "", tuple(others), height=2),
    )
    return [chart for chart in charts if chart.series]
