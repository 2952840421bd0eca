"""A run's curves, ready to draw."""

from dataclasses import dataclass

import numpy as np

from labapp.analysis.estimate_summary import BAND_SDS
from labapp.arrays import Array, Span
from labapp.files.session import Session
from labapp.series.decimation import Envelope
from labapp.series.results import FluxRows
from labapp.series.trace import Trace
from labapp.setup import Setup


@dataclass(frozen=True)
class PlotData:
    """Copies, of bounded length. Where rows were merged, every peak is kept. NaN breaks a line."""

    time_s: Array
    values: Array  # corrected; a column for each of setup.channels
    supplied_time_s: Array
    supplied_w_m2: Array
    flux_time_s: Array  # of the next five
    flux_w_m2: Array
    flux_low_w_m2: Array  # the 95 % noise band
    flux_high_w_m2: Array
    surface_c: Array
    residual_k: Array  # a column for each sensor
    gaps_s: tuple[Span, ...]  # where scans are missing
    is_coarse: bool  # the session file has more detail for this span


class Plots:
    """The curves of one run in memory."""

    def __init__(self, setup: Setup) -> None:
        self.channels = Trace(len(setup.channels))
        self.supplied = Trace(1)
        self._flux = Trace(4 + len(setup.sensor))
        self.gaps_s: list[Span] = []

    def add_flux(self, rows: FluxRows) -> None:
        self._flux.add(rows.time_s, _flux_columns(rows))

    def from_memory(self, span_s: Span, points: int) -> PlotData:
        channels, is_coarse = self.channels.view(span_s, points)
        supplied, flux = self.supplied.view(span_s, points)[0], self._flux.view(span_s, points)[0]
        return self._drawn(channels, supplied, flux, is_coarse)

    def from_file(self, session: Session, span_s: Span, points: int) -> PlotData:
        readings, flux = session.readings(span_s), session.live_flux(span_s)
        supplied = readings.supplied_w_m2
        tables = (
            (readings.time_s, readings.values),
            (np.empty(0), np.empty((0, 1))) if supplied is None else (readings.time_s, supplied[:, None]),
            (flux.time_s, _flux_columns(flux)),
        )
        channels, supplied_part, flux_part = (Envelope.of_rows(*table).at_most(points) for table in tables)
        return self._drawn(channels, supplied_part, flux_part, is_coarse=False)

    def _drawn(self, channels: Envelope, supplied: Envelope, flux: Envelope, is_coarse: bool) -> PlotData:
        supplied_time_s, supplied_w_m2 = supplied.line()
        flux_time_s, columns = flux.line()
        _time_s, low, high = flux.band()
        time_s, values = channels.line()
        return PlotData(
            time_s=time_s,
            values=values,
            supplied_time_s=supplied_time_s,
            supplied_w_m2=supplied_w_m2[:, 0],
            flux_time_s=flux_time_s,
            flux_w_m2=columns[:, 0],
            flux_low_w_m2=low[:, 1],
            flux_high_w_m2=high[:, 2],
            surface_c=columns[:, 3],
            residual_k=columns[:, 4:],
            gaps_s=tuple(self.gaps_s),
            is_coarse=is_coarse,
        )


def _flux_columns(rows: FluxRows) -> Array:
    half_band = BAND_SDS * rows.flux_sd_w_m2
    flux = rows.flux_w_m2
    return np.column_stack([flux, flux - half_band, flux + half_band, rows.surface_c, rows.residual_k])
