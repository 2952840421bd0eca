"""To the estimators' even time grid, and back to the rows of the readings."""

from dataclasses import dataclass
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.series.readings import Readings
from labapp.series.results import FluxRows

MOST_GRID_STEPS = 20_000_000
# Readings more than this many steps apart are fewer than the grid's points, and not merely uneven.
SPARSE = 1.5

# Up to two missing readings in a row are bridged; more are a gap.
_BRIDGED_SPACINGS = 3.5
# A time this close to a grid point, in steps, is on it.
_SNAP = 1e-3


def usual_step_s(time_s: Array) -> float:
    """The mean spacing of the rows, gaps aside."""
    spacings_s = np.diff(time_s)
    middle_s = np.quantile(spacings_s, 0.5, method="lower")
    usual_s = spacings_s[np.abs(spacings_s - middle_s) <= 0.5 * middle_s].mean()
    return float(f"{max(usual_s, np.quantile(spacings_s, 0.9, method='lower') / 3):.9g}")


@dataclass(frozen=True)
class Grid:
    start_s: float
    step_s: float

    def places(self, time_s: Array) -> Array:
        """Times in steps from the start."""
        places = (time_s - self.start_s) / self.step_s
        nearest = np.rint(places)
        return np.where(np.abs(places - nearest) < _SNAP, nearest, places)


class Gridder:
    """Interpolates each channel by its own time stamps, as readings arrive. In a gap it gives NaN."""

    def __init__(self, grid: Grid, spacings: Array) -> None:
        """`spacings` are the steps between each channel's first readings."""
        self._grid, self._spacings = grid, spacings
        self._places = [np.empty(0)] * len(spacings)
        self._values = [np.empty(0)] * len(spacings)
        self._next = 0
        self._last_place = -1.0

    def push(self, readings: Readings, is_last: bool = False) -> Array:
        """The grid rows that later readings can no longer change."""
        if len(readings):
            self._take(readings)
        end = self._last_place
        if not is_last:
            for channel, places in enumerate(self._places):
                hopeless = self._last_place - self._reaches(channel)[-1] - 1
                end = min(end, max(places[-1:].max(initial=-1.0), hopeless))
        if end > MOST_GRID_STEPS:
            message = _(
                "The record spans more than {most} steps of {step:g} s. Choose a span or a longer step."
            )
            raise DataError(message.format(most=MOST_GRID_STEPS, step=self._grid.step_s))
        points = np.arange(self._next, np.floor(end) + 1)
        self._next += len(points)
        return np.column_stack([self._interpolated(channel, points) for channel in range(len(self._places))])

    def _take(self, readings: Readings) -> None:
        row_places = self._grid.places(readings.time_s)
        self._last_place = row_places[-1]
        for channel, values in enumerate(readings.values.T):
            places = (
                row_places if readings.stamps_s is None else self._grid.places(readings.stamps_s[:, channel])
            )
            known = np.isfinite(values + places)
            self._places[channel] = np.concatenate([self._places[channel], places[known]])
            self._values[channel] = np.concatenate([self._values[channel], values[known]])

    def _reaches(self, channel: int) -> Array:
        """How long an interval is bridged, before each reading and after the last. A logger may slow down."""
        places = self._places[channel]
        intervals, recent = np.diff(places), np.zeros(len(places) + 1)
        recent[3:] = np.minimum(intervals[1:], intervals[:-1])
        return _BRIDGED_SPACINGS * np.maximum(recent, self._spacings[channel])

    def _interpolated(self, channel: int, points: Array) -> Array:
        places, values = self._places[channel], self._values[channel]
        if not len(places) or not len(points):
            return np.full(len(points), np.nan)
        result = np.interp(points, places, values, left=np.nan, right=np.nan)
        after = np.minimum(np.searchsorted(places, points), len(places) - 1)
        is_gap = np.diff(places, prepend=places[0]) > self._reaches(channel)[:-1]
        in_gap = is_gap[after] & (places[after] != points)
        result[in_gap] = np.nan
        if self._next == len(points) and places[0] <= self._spacings[channel]:
            result[points < places[0]] = values[0]  # read a little after the first scan began
        keep = slice(max(after[-1] - 3, 0), None)
        self._places[channel], self._values[channel] = places[keep], values[keep]
        return result


@dataclass(frozen=True)
class GridRows:
    """Estimates on consecutive grid points."""

    flux_w_m2: Array
    flux_sd_w_m2: Array
    outputs: Array  # the model's: sensors first, then the patch's mean

    @staticmethod
    def at_start(outputs: Array) -> "GridRows":
        """The first point ends no interval, so it has temperatures but no flux."""
        return GridRows(np.full(1, np.nan), np.full(1, np.nan), outputs[None])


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
        new = np.column_stack([rows.flux_w_m2, rows.flux_sd_w_m2, rows.outputs[:, : self._count + 1]])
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
