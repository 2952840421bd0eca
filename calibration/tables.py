"""A calibration as tables and groups of points, the same in the certificate, the window and the terminal."""

from gettext import gettext as _
from gettext import pgettext
from typing import NamedTuple

import numpy as np

from calibration.curve import Array
from calibration.fit import residuals_k
from calibration.history import Entry
from calibration.points import Point
from calibration.record import Calibration, ChannelFit
from calibration.remarks import degree_name, uncertainty_text
from calibration.wording import written

_NONE = "—"


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    align: str  # "l" or "r" for each column

    def only(self, *columns: int) -> "TextTable":
        header, align, *rows = (
            [cells[n] for n in columns] for cells in (self.header, self.align, *self.rows)
        )
        return TextTable(header, rows, "".join(align))


class PointGroup(NamedTuple):
    """Fitted points that are drawn alike."""

    kind: str  # "up", "down", "outlier" or "other"
    label: str
    reading_c: Array
    reference_c: Array
    residual_k: Array


def point_groups(calibration: Calibration, fit: ChannelFit) -> list[PointGroup]:
    labels = {"up": _("Going up"), "down": _("Going down"), "other": _("Points"), "outlier": _("Outlier")}
    rows: dict[str, list[tuple[float, float, float]]] = {kind: [] for kind in labels}
    for number, residual_k in residuals_k(calibration, fit).items():
        point = calibration.points[number - 1]
        if reading := point.usable(fit.sensor.name):
            kind = "outlier" if number in fit.outliers else point.direction or "other"
            rows[kind].append((reading.mean_c, point.reference.mean_c, residual_k))
    return [PointGroup(kind, labels[kind], *np.transpose(found)) for kind, found in rows.items() if found]


def results_table(calibration: Calibration) -> TextTable:
    header = [_("Sensor"), _("Serial"), _("Type"), _("Channel"), _("Fit")]
    header += [_("Range (°C)"), _("Largest correction (K)"), "U (K)"]
    rows = [
        [
            fit.sensor.name,
            fit.sensor.serial or _NONE,
            fit.sensor.type or _NONE,
            _NONE if fit.sensor.channel is None else str(fit.sensor.channel),
            degree_name(fit.curve.degree),
            _range(fit),
            written(fit.curve.largest_correction_k, "+z.3f"),
            uncertainty_text(fit.expanded_uncertainty_k),
        ]
        for fit in calibration.channels
    ]
    return TextTable(header, rows, "lllllrrr")


def points_table(calibration: Calibration) -> TextTable:
    header = [
        _("Point"),
        _("Set-point (°C)"),
        _("Reference (°C)"),
        _("Stability (K)"),
        pgettext("of day", "Time"),
        _("State"),
    ]
    rows = [
        [
            str(number),
            _NONE if point.setpoint_c is None else setpoint_text(point.setpoint_c, point.direction),
            written(point.reference.mean_c, "z.3f"),
            _NONE if point.stability_k is None else written(point.stability_k, ".4f"),
            f"{point.time:%Y-%m-%d %H:%M}" if point.time else _NONE,
            point_state(point),
        ]
        for number, point in enumerate(calibration.points, 1)
    ]
    return TextTable(header, rows, "rrrrll")


def readings_table(calibration: Calibration, fit: ChannelFit) -> TextTable:
    header = [_("Point"), _("Reference (°C)"), _("Reading (°C)"), _("Scatter (K)"), _("Scans")]
    header += [_("Error (K)"), _("Residual (K)"), _("State")]
    rows = []
    for number, residual_k in residuals_k(calibration, fit).items():
        point = calibration.points[number - 1]
        reading = point.readings[fit.sensor.name]
        state = _("outlier") if number in fit.outliers else _("fitted")
        rows.append(
            [
                str(number),
                written(point.reference.mean_c, "z.3f"),
                written(reading.mean_c, "z.3f"),
                written(reading.sd_k, ".3f") if reading.count > 1 else _NONE,
                str(reading.count) if reading.count > 1 else _NONE,
                written(reading.mean_c - point.reference.mean_c, "+z.3f"),
                written(residual_k, "+z.3f"),
                state if point.usable(fit.sensor.name) else _("left out"),
            ]
        )
    return TextTable(header, rows, "rrrrrrrl")


def budget_table(fit: ChannelFit) -> TextTable:
    budget = fit.budget
    terms = [
        (_("Reference"), _("Type B, normal"), budget.reference_k),
        (_("Bath stability"), _("Type A"), budget.stability_k),
        (_("Bath uniformity"), _("Type B, rectangular"), budget.uniformity_k),
        (_("Resolution"), _("Type B, rectangular"), budget.resolution_k),
        (_("Repeatability"), _("Type A"), budget.repeatability_k),
        (_("Fit"), _("Type A"), budget.fit_k),
    ]
    rows = [
        [source, how, written(u_k, ".4f"), f"{100 * (u_k / budget.combined_k) ** 2:.0f} %"]
        if u_k > 1e-9
        else [source, how, _NONE, ""]
        for source, how, u_k in terms
    ]
    rows.append(
        [_("Combined"), "", written(budget.combined_k, ".4f") if budget.combined_k > 1e-9 else _NONE, ""]
    )
    rows.append([_("Expanded, U"), "k = 2", uncertainty_text(fit.expanded_uncertainty_k), ""])
    return TextTable([_("Source"), _("Evaluation"), "u (K)", _("Share")], rows, "llrr")


def history_table(history: list[Entry]) -> TextTable:
    header = [_("Date"), _("Calibration"), _("Range (°C)"), "U (K)"]
    header += [_("Drift (K)"), _("At (°C)"), _("Per year (K)"), _("Verdict")]
    rows = []
    for entry in history:
        row = [f"{entry.calibration.date:%Y-%m-%d}", entry.calibration.id, _range(entry.fit)]
        row.append(uncertainty_text(entry.fit.expanded_uncertainty_k))
        if drift := entry.drift:
            per_year = _NONE if drift.per_year_k is None else written(drift.per_year_k, "+z.3f")
            verdict = _("drifted") if drift.is_significant else _("steady")
            row += [written(drift.change_k, "+z.3f"), written(drift.at_c, "z.1f"), per_year, verdict]
        else:
            row += [_NONE, _NONE, _NONE, _("first") if entry is history[0] else _("other range")]
        rows.append(row)
    return TextTable(header, rows, "llrrrrrl")


def degree_text(fit: ChannelFit) -> str:
    name = degree_name(fit.curve.degree)
    if len(fit.cross_validation_k) < 2:
        return name
    errors = "; ".join(
        f"{degree_name(n)}: {written(error_k, '.3f')} K" for n, error_k in enumerate(fit.cross_validation_k)
    )
    return _("{fit}, by cross-validation ({errors})").format(fit=name, errors=errors)


def setpoint_text(setpoint_c: float, direction: str | None) -> str:
    return written(setpoint_c, "g") + {"up": " ↑", "down": " ↓"}.get(direction or "", "")


def point_state(point: Point) -> str:
    if point.left_out:
        return _("left out: {reason}").format(reason=point.left_out)
    return _("fitted") if point.stable else _("fitted, though not stable")


def _range(fit: ChannelFit) -> str:
    return "\u00a0…\u00a0".join(written(end_c, "z.1f") for end_c in fit.range_c)
