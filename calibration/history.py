"""One sensor through its calibrations: how far it has drifted."""

from collections.abc import Iterable
from dataclasses import dataclass
from gettext import gettext as _
from math import hypot
from pathlib import Path

import numpy as np

from calibration.correction import WiredSensor, differ, is_another_probe, matching_fit
from calibration.errors import CalibrationError
from calibration.points import name_key
from calibration.record import Calibration, ChannelFit, load_calibration
from calibration.regression import SAME_TEMPERATURE_K

_MIN_DAYS_FOR_A_RATE = 7


@dataclass(frozen=True)
class Drift:
    """The largest change in the sensor's error since the calibration before, where their ranges overlap."""

    change_k: float  # positive if it now reads higher
    at_c: float
    per_year_k: float | None
    is_significant: bool  # larger than the two expanded uncertainties together explain


@dataclass(frozen=True)
class HistoryEntry:
    calibration: Calibration
    fit: ChannelFit
    drift: Drift | None


def calibrations_in(places: Iterable[Path]) -> dict[Path, Calibration]:
    """The records in some files and folders. A folder's other files are passed over."""
    found = {}
    for place in places:
        for path in sorted(place.glob("*.json")) if place.is_dir() else [place]:
            try:
                found[path] = load_calibration(path)
            except CalibrationError:
                if path == place:
                    raise
    return found


def histories(calibrations: Iterable[Calibration]) -> list[list[HistoryEntry]]:
    """For each probe, its calibrations from the oldest. Simulated probes are kept apart from real ones."""
    found: list[list[HistoryEntry]] = []
    for calibration in _current(list(calibrations)):
        for fit in calibration.channels:
            history = next((each for each in found if _continues(each[-1], calibration, fit)), None)
            if history is None:
                found.append([HistoryEntry(calibration, fit, None)])
            else:
                history.append(HistoryEntry(calibration, fit, _drift(history[-1], calibration, fit)))
    return found


def probe_label(sensor: WiredSensor) -> str:
    return f"{sensor.name} ({sensor.serial})" if sensor.serial else sensor.name


def history_label(history: list[HistoryEntry]) -> str:
    label, conditions = probe_label(history[-1].fit.sensor), history[-1].calibration.conditions
    label = f"{label}, {conditions.bench}" if conditions.bench else label
    return _("{sensor}, simulated").format(sensor=label) if conditions.simulated else label


def is_called(history: list[HistoryEntry], name_or_serial: str) -> bool:
    known = {name_key(text) for entry in history for text in (entry.fit.sensor.name, entry.fit.sensor.serial)}
    return name_key(name_or_serial) in known


def _current(calibrations: list[Calibration]) -> list[Calibration]:
    """By date, without those that were revised or are earlier fits of the very same readings."""
    replaced = {each.replaces for each in calibrations}
    latest = {}
    for each in sorted(calibrations, key=lambda each: each.date):
        if each.id not in replaced:
            means_c = [reading.mean_c for point in each.points for reading in point.readings.values()]
            latest[*sorted(map(probe_label, each.sensors)), *means_c] = each
    return sorted(latest.values(), key=lambda each: each.date)


def _continues(last: HistoryEntry, calibration: Calibration, fit: ChannelFit) -> bool:
    # Many benches have a T1, so a name alone must at least be on the same input of the same bench.
    before, now = last.calibration.conditions, calibration.conditions
    places = (before.bench, now.bench), (before.daq, now.daq), (last.fit.sensor.channel, fit.sensor.channel)
    has_serial = bool(last.fit.sensor.serial and fit.sensor.serial)
    return (
        last.calibration is not calibration
        and before.simulated == now.simulated
        and matching_fit(calibration, last.fit.sensor) is fit
        and (has_serial or not any(differ(*pair) for pair in places))
        and not is_another_probe(last.fit.sensor, fit.sensor)
    )


def _drift(last: HistoryEntry, calibration: Calibration, fit: ChannelFit) -> Drift | None:
    before, now = last.fit.curve, fit.curve
    # The overlap is one of true temperature, since a drifted sensor reads differently there.
    low_c, high_c = max(last.fit.range_c[0], fit.range_c[0]), min(last.fit.range_c[1], fit.range_c[1])
    if low_c > high_c + SAME_TEMPERATURE_K:
        return None
    true_c = np.linspace(low_c, high_c, 101)
    change_k = now.reading_c(true_c) - before.reading_c(true_c)
    worst = int(np.argmax(np.abs(change_k)))
    days = (calibration.date - last.calibration.date).total_seconds() / 86400
    return Drift(
        change_k=float(change_k[worst]),
        at_c=float(true_c[worst]),
        per_year_k=float(change_k[worst] * 365.25 / days) if days >= _MIN_DAYS_FOR_A_RATE else None,
        is_significant=bool(
            abs(change_k[worst]) > hypot(fit.expanded_uncertainty_k, last.fit.expanded_uncertainty_k)
        ),
    )
