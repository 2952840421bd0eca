"""The methods side by side, as a chart and a table."""

from collections.abc import Sequence
from gettext import gettext as _

from labapp.analysis.estimate_summary import energy_share, peak, worst_fitted_sensor
from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.method_comparison import MethodResult
from labapp.analysis.spans import references, span_statistics
from labapp.numerals import NO_VALUE, figure, percent, rounded
from labapp.reports.charts import Chart, Series
from labapp.reports.palette import Ink
from labapp.reports.text_table import TextTable
from labapp.setup.estimate import ESTIMATORS

_FIRST_INKS: tuple[Ink, ...] = ("estimate", 2, 3, 0, 1)  # the most distinct


def method_ink(method: str) -> Ink:
    place = list(ESTIMATORS).index(method)
    return _FIRST_INKS[place] if place < len(_FIRST_INKS) else place


def methods_chart(base: EstimatedRun, method_results: Sequence[MethodResult]) -> Chart:
    known = references(base.data)[:1]
    series = [Series(each.name, "supplied", base.data.time_s, each.flux_w_m2) for each in known]
    for result in method_results:
        if result.estimated:
            rows = result.estimated.estimate.rows
            series.append(Series(result.title, method_ink(result.method), rows.time_s, rows.flux_w_m2))
    return Chart(_("Heat flux"), "W/m²", tuple(series))


def methods_table(base: EstimatedRun, method_results: Sequence[MethodResult]) -> TextTable:
    """A row for each result. The RMS error is taken over the rows that all the methods could estimate."""
    header = [_("Method"), _("Setting"), _("Residual (K)"), _("Overall RMS error (W/m²)"), _("Energy error")]
    header += [_("Peak (W/m²)"), _("Resolution (s)"), _("Took (s)")]
    time_s, known = base.data.time_s, references(base.data)
    blank = sum(
        (0 * each.estimated.estimate.rows.flux_w_m2 for each in method_results if each.estimated), 0 * time_s
    )
    rows = []
    for result in method_results:
        if not result.estimated:
            rows.append([result.title, _("failed"), *[NO_VALUE] * 6])
            continue
        estimate = result.estimated.estimate
        settings, trust, flux_w_m2 = estimate.setup.estimate, estimate.trust, estimate.rows.flux_w_m2
        residual_k, share = trust.residual_rms_k.get(worst_fitted_sensor(estimate)), energy_share(trust)
        against = span_statistics(
            time_s, flux_w_m2 + blank, (time_s[0], time_s[-1]), known[0].flux_w_m2 if known else None
        )
        rows.append(
            [
                result.title,
                settings.estimator.summary(settings),
                NO_VALUE if residual_k is None else figure(residual_k),
                rounded(against.rms_error_w_m2),
                percent(against.bias_share if share is None else share - 1, signed=True),
                figure(peak(flux_w_m2), 4),
                NO_VALUE if trust.time_resolution_s is None else figure(trust.time_resolution_s),
                rounded(estimate.elapsed_s, 2),
            ]
        )
    return TextTable(header, rows, "llrrrrrr")
