"""One sensor's page of the certificate."""

from gettext import gettext as _

import numpy as np
from matplotlib.axes import Axes

from calibration.history import Entry, probe_label
from calibration.record import Calibration, ChannelFit
from calibration.remarks import equation
from calibration.tables import budget_table, degree_text, history_table, point_groups, readings_table
from labapp.numerals import written
from labapp.reports.palette import ON_LIGHT
from labapp.reports.pdf import Document
from labapp.reports.pdf.figures import LocalTicks

_MARKERS = {"up": "^", "down": "v", "other": "o", "outlier": "X"}


def add_channel(document: Document, history: list[Entry], index: int) -> None:
    """`history` ends with the calibration that is certified."""
    calibration, fit = history[-1].calibration, history[-1].fit
    document.page_break()
    document.heading(probe_label(fit.sensor))
    hysteresis = "" if fit.hysteresis_k is None else f"{written(fit.hysteresis_k, '.3f')} K"
    document.facts(
        [
            (_("Temperature from reading x"), equation(fit.curve)),
            (_("For readings"), " … ".join(written(end_c, ".2f") for end_c in fit.curve.readings_c) + " °C"),
            (_("Fit"), degree_text(fit)),
            (_("Degrees of freedom"), str(fit.degrees_of_freedom)),
            (_("Hysteresis"), hysteresis),
        ]
    )
    with document.figure(62) as figure:
        corrections, residuals = figure.subplots(1, 2)
        _plot(corrections, residuals, calibration, fit, ON_LIGHT.colour(index))
        for axis in (corrections.xaxis, corrections.yaxis, residuals.xaxis, residuals.yaxis):
            axis.set_major_formatter(LocalTicks())
        figure.legend(*residuals.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    document.subheading(_("Readings"))
    document.table(*readings_table(calibration, fit))
    document.subheading(_("Uncertainty budget"), 62)
    document.table(*budget_table(fit))
    if len(history) > 1:
        document.subheading(_("History"))
        document.table(*history_table(history))


def _plot(corrections: Axes, residuals: Axes, calibration: Calibration, fit: ChannelFit, colour: str) -> None:
    limit_k = fit.expanded_uncertainty_k
    reading_c = np.linspace(*fit.curve.readings_c, 100)
    corrections.plot(reading_c, fit.curve.correction_k(reading_c), color=colour)
    corrections.set(title=_("Correction (K)"), xlabel=_("Reading (°C)"))
    residuals.axhspan(-limit_k, limit_k, color=colour, alpha=0.12, linewidth=0, label="± U")
    residuals.axhline(0, color=ON_LIGHT.guide, linewidth=0.6)
    residuals.set(title=_("Residual (K)"), xlabel=_("Reference (°C)"))
    residuals.use_sticky_edges = False
    for group in point_groups(calibration, fit):
        marker, ink = _MARKERS[group.kind], ON_LIGHT.limit if group.kind == "outlier" else colour
        corrections.plot(group.reading_c, group.reference_c - group.reading_c, marker, color=ink)
        residuals.plot(group.reference_c, group.residual_k, marker, color=ink, label=group.label)
