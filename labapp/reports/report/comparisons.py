"""The report's optional sections: methods, repeats and properties."""

from collections.abc import Sequence
from gettext import gettext as _

from labapp.analysis.captions import fit_method_names
from labapp.analysis.estimated_run import EstimatedRun
from labapp.analysis.method_comparison import MethodResult, methods_remarks
from labapp.analysis.repeats import Repeat, repeats_remarks
from labapp.analysis.stored_fit import PropertyAnalysis
from labapp.arrays import Span
from labapp.inverse.properties.measurands import fitted_material
from labapp.problems import cause_of
from labapp.reports import property_views
from labapp.reports.method_views import methods_chart, methods_table
from labapp.reports.repeat_views import repeats_charts, repeats_table
from labapp.reports.report.sections import Sections
from labapp.setup.properties import InputUncertainty


def add_methods(sections: Sections, estimated: EstimatedRun, method_results: Sequence[MethodResult]) -> None:
    sections.begin(_("Methods compared"), 100)
    sections.charts(
        [methods_chart(estimated, method_results)], 72, _("The same readings and model, by each method.")
    )
    header, rows, align = methods_table(estimated, method_results)
    sections.document.table(header, [[text.replace(" ", "\xa0") for text in row] for row in rows], align)
    sections.document.bullets(methods_remarks(estimated, method_results))


def add_repeats(sections: Sections, repeats: Sequence[Repeat], sensor: str, span_s: Span) -> None:
    sections.begin(_("Repeats"), 120)
    caption = _("The runs aligned at heater-on, numbered as in the table, with their mean and spread.")
    sections.charts(repeats_charts(repeats, sensor), 95, caption)
    sections.document.table(*repeats_table(repeats, sensor, span_s))
    sections.document.bullets(repeats_remarks(repeats))


def property_facts(analysis: PropertyAnalysis) -> list[tuple[str, str]]:
    """For the first page."""
    return [
        (
            each.caption,
            f"{each.value} ± {each.uncertainty} {each.unit}" if each.value else _("not determined"),
        )
        for each in property_views.headlines(analysis.fit)
    ]


def add_properties(sections: Sections, analysis: PropertyAnalysis) -> None:
    document, fit = sections.document, analysis.fit
    sections.begin(_("Thermal properties"), 135)
    document.table(*property_views.results_table(fit))
    document.note(
        _(
            "Each value's uncertainty holds all sources, at k = 2. The fit's own intervals, here and below, "
            "are at 95 % jointly (Bonferroni), allow for correlated residuals, and cover only noise "
            "and misfit."
        )
    )
    methods = fit_method_names()
    facts = [(_("Method"), methods[fit.setup.properties.method]), (_("Runs"), ", ".join(analysis.sources))]
    document.facts([*facts, *property_views.fit_facts(fit)])
    document.bullets(map(cause_of, fit.warnings))
    curves = list(property_views.curve_charts(fit, fitted_material(fit.setup)).values())
    caption = _("The fitted properties with their 95 % bands, over the setup's material.")
    sections.charts(curves, 62, caption, side_by_side=True)
    caption = _(
        "The fit, its residuals, and the flux estimated from the readings with the fitted properties."
    )
    sections.charts(property_views.fit_charts(fit), 105, caption)
    if not fit.budgets:
        return
    document.subheading(_("Coefficients, with T in °C"), 50)
    document.table(*property_views.coefficients_table(fit))
    if len(fit.parameter_names) > 1:
        document.table(*property_views.correlation_table(fit))
    document.subheading(_("Uncertainty budget of the properties"), 70)
    document.table(*property_views.budget_table(fit))
    if any(value == getattr(InputUncertainty(), key) for key, value in fit.setup.properties.uncertainty):
        document.note(_("Where the setup gives no uncertainty of an input, labapp's default is assumed."))
