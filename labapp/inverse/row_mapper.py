"""Estimates on the even grid, and their way back to the rows of the readings."""

from dataclasses import dataclass

import numpy as np

from labapp.arrays import Array
from labapp.conduction.outputs import Outputs
from labapp.series.grid import SPARSE, Grid
from labapp.series.readings import Readings
from labapp.series.results import FluxRows


@dataclass(frozen=True)
class GridRows:
    """Estimates on consecutive grid points."""

    flux_w_m2: Array
    flux_sd_w_m2: Array
    outputs: Outputs

    @staticmethod
    def at_start(outputs: Outputs) -> "GridRows":
        """The first point ends no interval, so it has temperatures but no flux."""
        return GridRows(np.full(1, np.nan), np.full(1, np.nan), outputs)


class RowMapper:
    """Hands estimates back on the readings' own rows, each as soon as the grid has passed it."""

    def __init__(self, grid: Grid, sensor_count: int, spacing: float) -> None:
        """`spacing` is the steps between readings that the estimate's band assumes."""
        self._grid, self._count, self._spacing = grid, sensor_count, spacing
        self._waiting = np.empty((0, 2 + 2 * sensor_count))  # time, place, readings, skews in steps
        self._known = np.empty((0, 3 + sensor_count))  # flux, its deviation, sensors, surface
        self._first = 0  # the grid point of the first known row
        self._last_place = np.nan

    def expect(self, readings: Readings) -> None:
        time_s, sensors = readings.time_s, slice(self._count)
        stamps_s = time_s[:, None] if readings.stamps_s is None else readings.stamps_s[:, sensors]
        skews = np.broadcast_to((stamps_s - time_s[:, None]) / self._grid.step_s, (len(time_s), self._count))
        rows = np.column_stack([time_s, self._grid.places(time_s), readings.values[:, sensors], skews])
        self._waiting = np.concatenate([self._waiting, rows])

    def push(self, rows: GridRows) -> FluxRows:
        new = np.column_stack(
            [rows.flux_w_m2, rows.flux_sd_w_m2, rows.outputs.sensors, rows.outputs.surfaces]
        )
        known = self._known = np.concatenate([self._known, new])
        count = np.searchsorted(self._waiting[:, 1], self._first + len(known) - 1, side="right")
        if not count:
            return FluxRows.unknown(np.empty(0), self._count)
        ready, self._waiting = self._waiting[:count], self._waiting[count:]
        ends = ready[:, 1] - self._first
        starts = np.append(self._last_place - self._first, ends[:-1])
        cells = np.ceil(ends).astype(int)

        slopes = known[cells, 2:] - known[np.maximum(cells - 1, 0), 2:]
        # A row that lies on the grid needs no neighbour, which may be unknown.
        slopes[(cells == ends)[:, None] & np.isnan(slopes)] = 0.0
        temperatures_c = known[cells, 2:] - (cells - ends)[:, None] * slopes
        read_c, skews = ready[:, 2 : 2 + self._count], ready[:, 2 + self._count :]
        residual_k = read_c - temperatures_c[:, :-1] - skews * slopes[:, :-1]
        flux_w_m2 = _interval_means(known[:, 0], starts, ends)
        sparseness = (ends - starts) / self._spacing
        widening = np.sqrt(np.where(sparseness > SPARSE, sparseness, 1.0))
        flux_sd_w_m2 = np.where(np.isnan(flux_w_m2), np.nan, known[cells, 1] * widening)

        done = max(cells[-1] - 1, 0)
        self._known, self._first, self._last_place = known[done:], self._first + done, ready[-1, 1]
        return FluxRows(
            ready[:, 0].copy(),
            flux_w_m2,
            flux_sd_w_m2,
            temperatures_c[:, -1],
            temperatures_c[:, :-1],
            residual_k,
        )

    def leftover(self) -> FluxRows:
        time_s, self._waiting = self._waiting[:, 0].copy(), self._waiting[:0]
        return FluxRows.unknown(time_s, self._count)


def _interval_means(cell_values: Array, starts: Array, ends: Array) -> Array:
    """Value k fills the cell from k - 1 to k. An interval that touches an unknown cell is unknown."""
    points, is_unknown = np.arange(len(cell_values)), np.isnan(cell_values)
    totals = np.cumsum([np.where(is_unknown, 0.0, cell_values), is_unknown], axis=1)
    area, unknown = (np.interp(ends, points, total) - np.interp(starts, points, total) for total in totals)
    widths = ends - starts
    means = np.where(unknown < 1e-9, area / np.maximum(widths, 1e-300), np.nan)
    cells = np.ceil(ends).astype(int)
    return np.where(starts >= cells - 1, cell_values[cells], means)
