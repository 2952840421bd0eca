"""Several runs on one time axis that starts at heater-on, with their mean and spread."""

from collections.abc import Sequence
from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

import numpy as np

from calibration.tables import TextTable
from labapp.arrays import Array, Span
from labapp.errors import DataError
from labapp.inverse.result import FluxRows
from labapp.numerals import NO_VALUE, decimals_for, fixed, rounded
from labapp.progress import Progress
from labapp.records.data import Data, open_data
from labapp.records.review.charts import Chart, Series, band
from labapp.records.review.finding import Finding
from labapp.records.review.spans import Heating, heating, span_statistics
from labapp.records.session import is_session
from labapp.records.trust_lines import peak
from labapp.text import column_key

_MOST_GRID_POINTS = 200_000
_ALIKE_SHARE = 0.05


@dataclass(frozen=True)
class Repeat:
    finding: Finding
    heating: Heating

    @property
    def data(self) -> Data:
        return self.finding.data

    @property
    def rows(self) -> FluxRows:
        return self.finding.estimate.rows

    @property
    def time_s(self) -> Array:
        """From heater-on."""
        return self.data.time_s - self.heating.span_s[0]

    def rise_k(self, sensor: str) -> Array:
        """Above the sensor's mean before heater-on. NaN if this run has no such sensor."""
        found = [each.values for each in self.data.channels if column_key(each.name) == column_key(sensor)]
        if not found or not (known := np.isfinite(found[0])).any():
            return np.full(len(self.data), np.nan)
        return found[0] - found[0][known][: max(np.count_nonzero(self.time_s[known] <= 0), 1)].mean()


def open_beside(path: Path, first: Data, progress: Progress) -> Data:
    """A session brings its own setup; a logger's file is read as `first` was, for the same setup."""
    if is_session(path):
        return open_data(path)
    calibration = None if first.session else first.calibration
    return open_data(path, first.options, setup=first.setup, calibration=calibration, progress=progress)


def as_repeat(finding: Finding) -> Repeat:
    found = heating(finding.data, finding.estimate.rows)
    if found is None:
        raise DataError(_("{name} shows no heating to align it by.").format(name=finding.data.path.name))
    return Repeat(finding, found)


def mean_and_spread(curves: Sequence[tuple[Array, Array]]) -> tuple[Array, Array, Array]:
    """Times, mean and sample standard deviation, where every one of two or more curves has a value."""
    start_s, end_s = max(x[0] for x, _y in curves), min(x[-1] for x, _y in curves)
    step_s = max(float(np.median(np.diff(x))) for x, _y in curves)
    time_s = np.linspace(
        start_s, end_s, int(np.clip(round((end_s - start_s) / step_s), 1, _MOST_GRID_POINTS)) + 1
    )
    values = np.array([np.interp(time_s, x, y) for x, y in curves])
    return time_s, values.mean(axis=0), values.std(axis=0, ddof=1)


def repeats_charts(repeats: Sequence[Repeat], sensor: str) -> list[Chart]:
    def chart(title: str, unit: str, values: list[Array], height: int) -> Chart:
        series = [
            Series(str(index + 1), index, each.time_s, y)
            for index, (each, y) in enumerate(zip(repeats, values, strict=True))
            if np.isfinite(y).any()
        ]
        if len(series) > 1:
            time_s, mean, spread = mean_and_spread([(each.x, each.y) for each in series])
            series.append(Series(_("Mean"), "supplied", time_s, mean))
            series.append(band(_("± 1 standard deviation"), "guide", time_s, mean, spread))
        return Chart(title, unit, tuple(series), _("Time from heater-on (s)"), height=height)

    return [
        chart(_("Heat flux"), "W/m²", [each.rows.flux_w_m2 for each in repeats], 4),
        chart(_("Rise of {name}").format(name=sensor), "K", [each.rise_k(sensor) for each in repeats], 3),
    ]


def repeats_table(repeats: Sequence[Repeat], sensor: str, span_s: Span) -> TextTable:
    """A row for each run, then their mean and spread. The mean flux is over the first run's `span_s`."""
    start_s, end_s = (each - repeats[0].heating.span_s[0] for each in span_s)
    mean_flux = _("Mean, {start} to {end} s (W/m²)").format(start=rounded(start_s, 2), end=rounded(end_s, 2))
    header = ["", _("Run"), _("Heater-on (s)"), _("Heating (s)"), mean_flux]
    header += [_("Energy (kJ/m²)"), _("Peak rise (K)")]
    figures = np.array([_figures(each, sensor, (start_s, end_s)) for each in repeats], dtype=float)
    decimals = [1, decimals_for(figures[0, 1], 4), decimals_for(figures[0, 2], 4), 2]

    def texts(values: Array, finer: int = 0) -> list[str]:
        return [fixed(value, places + finer) for value, places in zip(values, decimals, strict=True)]

    rows = [
        [str(number), _name(each), fixed(each.heating.span_s[0], 1), *texts(values)]
        for number, (each, values) in enumerate(zip(repeats, figures, strict=True), 1)
    ]
    if len(repeats) > 1:
        mean, spread = figures.mean(axis=0), figures.std(axis=0, ddof=1)
        shares = [
            f"{fixed(100 * s / abs(m), 2)} %" if abs(m) > 0 else NO_VALUE
            for s, m in zip(spread, mean, strict=True)
        ]
        spreads = [f"{text} ({share})" for text, share in zip(texts(spread, 1), shares, strict=True)]
        rows += [["", _("Mean"), "", *texts(mean)], ["", _("Standard deviation"), "", *spreads]]
    return TextTable(header, rows, "llrrrrr")


def repeats_remarks(repeats: Sequence[Repeat]) -> list[str]:
    """Reasons why these runs may not be repeats of one another."""
    remarks = []
    if len({each.data.simulated for each in repeats}) > 1:
        remarks.append(_("Simulated and measured runs are mixed."))
    setups = [each.data.setup for each in repeats if each.data.setup]
    if len({(each.sample.size_mm, each.sample.layers, each.sample.material) for each in setups}) > 1:
        remarks.append(_("The runs were made on different samples."))
    lengths_s = [np.ptp(each.heating.span_s) for each in repeats]
    if np.ptp(lengths_s) > _ALIKE_SHARE * max(lengths_s):
        remarks.append(_("The heating did not last equally long in all the runs."))
    bases = dict.fromkeys(each.heating.basis for each in repeats)
    if len(bases) > 1:
        remarks.append(_("Heater-on was found in different ways: {ways}.").format(ways="; ".join(bases)))
    return remarks


def repeats_warnings(repeats: Sequence[Repeat]) -> list[str]:
    """Each run's own, after its name."""
    return [f"{each.data.path.name}: {text}" for each in repeats for text in each.finding.warnings]


def _name(repeat: Repeat) -> str:
    stem = repeat.data.path.stem
    return _("{name} (simulated)").format(name=stem) if repeat.data.simulated else stem


def _figures(repeat: Repeat, sensor: str, span_s: Span) -> list[float | None]:
    time_s, flux_w_m2, (on_s, off_s) = repeat.time_s, repeat.rows.flux_w_m2, repeat.heating.span_s
    energy_j_m2 = repeat.finding.estimate.trust.energy_j_m2
    mean_w_m2 = span_statistics(time_s, flux_w_m2, span_s).mean_w_m2
    return [off_s - on_s, mean_w_m2, energy_j_m2 / 1e3, peak(repeat.rise_k(sensor))]
