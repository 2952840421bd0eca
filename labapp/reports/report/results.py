"""The report's results: the mean flux, the plots, and how the flux was found."""

from collections.abc import Sequence
from gettext import gettext as _

import numpy as np

from labapp.analysis.estimate_summary import summary_lines
from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.spans import references, span_statistics
from labapp.arrays import Span
from labapp.errors import DataError
from labapp.files.data import Data
from labapp.files.session import Event
from labapp.inverse.budget import UncertaintyBudget, input_label
from labapp.numerals import figure, fixed, percent, rounded, with_uncertainty
from labapp.reports.charts import estimate_charts
from labapp.reports.field import Field
from labapp.reports.pdf.document import Document
from labapp.reports.plotting import draw_charts, height_mm
from labapp.reports.sample_plots import draw_field


def check_span(estimated: EstimatedRun, span_s: Span) -> None:
    rows = estimated.rows
    if span_statistics(rows.time_s, rows.flux_w_m2, span_s).mean_w_m2 is None:
        message = _("No flux was estimated from {start:g} to {end:g} s. Choose another span for the mean.")
        raise DataError(message.format(start=span_s[0], end=span_s[1]))


def add_results(document: Document, field: Field, span_s: Span, budget: UncertaintyBudget | None) -> None:
    estimated = field.estimated
    rows, trust = estimated.rows, estimated.estimate.trust
    found = span_statistics(rows.time_s, rows.flux_w_m2, span_s)
    assert found.mean_w_m2 is not None and found.energy_j_m2 is not None
    mean = rounded(found.mean_w_m2, 4)
    if budget:
        mean = " ± ".join(with_uncertainty(found.mean_w_m2, budget.expanded))
    headline = _("Mean heat flux from {start} to {end} s: {mean} W/m²")
    document.subheading(headline.format(start=fixed(span_s[0], 1), end=fixed(span_s[1], 1), mean=mean), 0)
    if budget:
        text = _("The uncertainty is expanded (k = 2, about 95 %); its largest source is: {source}.")
        document.note(text.format(source=input_label(budget.dominant)))
    facts = [(_("Standard deviation of the flux"), f"{rounded(found.deviation_w_m2)} W/m²")]
    if found.covered_s < 0.99 * (span_s[1] - span_s[0]):
        facts.append((_("Part with an estimate"), f"{fixed(found.covered_s, 1)} s"))
    for known in references(estimated.data):
        against = span_statistics(rows.time_s, rows.flux_w_m2, span_s, known.flux_w_m2)
        if against.bias_w_m2 is not None:
            text = _("{mean} W/m²; the estimate differs by {bias} on average, and by {rms} W/m² RMS")
            share = against.bias_share
            bias = f"{rounded(against.bias_w_m2)} W/m²" if share is None else percent(share, signed=True)
            values = {"mean": rounded(against.reference_w_m2, 4), "rms": rounded(against.rms_error_w_m2)}
            facts.append((known.name, text.format(bias=bias, **values)))
    energy = _("{span} kJ/m² in this span; {whole} kJ/m² in the whole record")
    energies = {"span": rounded(found.energy_j_m2 / 1e3, 4), "whole": figure(trust.energy_j_m2 / 1e3, 4)}
    facts.append((_("Energy"), energy.format(**energies)))
    highest = [(_("Heated surface, highest"), field.history.hottest_c, field.hottest_s)]
    if not field.is_1d:
        row = int(np.nanargmax(rows.surface_c))
        highest.append((_("Mean over that surface, peak"), rows.surface_c[row], rows.time_s[row]))
    text = _("{celsius} °C at {time} s, from the model")
    for label, celsius, time_s in highest:
        facts.append((label, text.format(celsius=fixed(celsius, 1), time=fixed(time_s, 1))))
    document.facts([*facts, (_("Method"), estimated.description)])


def add_plots(
    document: Document,
    data: Data,
    estimated: EstimatedRun | None,
    events: Sequence[Event],
    span_s: Span | None,
) -> None:
    caption = _("The readings.")
    if estimated:
        caption = _("Readings, estimated flux, and readings minus model. The mean is over the shaded span.")
        if estimated.estimate.trust.has_band:
            caption += " " + _("The band around the estimate covers sensor noise alone.")
    charts = estimate_charts(data, estimated, events)
    with document.figure(height_mm(charts), caption) as canvas:
        draw_charts(canvas, charts, shaded=span_s)


def add_method(document: Document, estimated: EstimatedRun, budget: UncertaintyBudget | None) -> None:
    method = estimated.setup.estimate.estimator
    document.section(_("Method and uncertainty"), 70)
    model = _(
        "The flux was found by inverting a finite-element model of transient conduction in the sample. "
        "It is taken to be uniform over the heater, and positive into the sample."
    )
    document.paragraph(f"{model} {method.description}")
    lines = [
        (label, method.title if value == method.name else value)
        for label, value in summary_lines(estimated.estimate)
    ]
    document.facts([(_("Estimate"), estimated.origin), *lines])
    if not budget:
        return
    document.subheading(_("Uncertainty budget of the mean flux"), 40 + 6 * len(budget.contributions))
    rows, variance = [], budget.combined**2 or 1.0
    for name in (*budget.ranked, *budget.not_evaluated):
        part = budget.contributions[name]
        cells = (
            [_("not evaluated"), ""] if np.isnan(part) else [rounded(part, 2), percent(part**2 / variance)]
        )
        rows.append([input_label(name), budget.standard_uncertainties[name], *cells])
    rows.append([_("Combined"), "", rounded(budget.combined, 2), ""])
    rows.append([_("Expanded, k = 2"), "", with_uncertainty(0, budget.expanded)[1], ""])
    header = [
        _("Input quantity"),
        _("Standard uncertainty"),
        _("Contribution (W/m²)"),
        _("Share of the variance"),
    ]
    document.table(header, rows, "llrr")
    document.note(
        _(
            "The inputs' uncertainties are assumptions, not results of this run. Properties, losses and "
            "positions were each moved by theirs and the flux estimated again; calibration, dimensions and "
            "area are taken to act in proportion. Noise is from repeats with added noise, and smoothing from "
            "estimating the model's own temperatures. The terms are taken to be independent."
        )
    )


def add_field(document: Document, field: Field) -> None:
    time = fixed(field.hottest_s, 1)
    document.section(_("Temperature field"), 82)
    if field.is_1d:
        caption = _(
            "The model's temperature at {time} s, when the heated surface was hottest, and the readings."
        )
        with document.figure(58, caption.format(time=time)) as canvas:
            draw_charts(canvas, [field.profile(field.hottest_s)])
        return
    nodes_c, face = field.history.at(field.hottest_s), field.sensors_face()
    caption = _(
        "The model's temperature at {time} s, when the heated surface was hottest: from the heater's "
        "side, and on the face {face}. The heater is outlined in blue; dotted lines and hollow sensors "
        "are out of sight."
    )
    with document.figure(58, caption.format(time=time, face=face)) as canvas:
        pictures = field.in_the_round(*field.heater_corner()), field.side(face)
        draw_field(canvas, pictures, nodes_c, field.colour_range_c(nodes_c))
