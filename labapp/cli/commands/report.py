"""labapp report"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labapp.cli.finding_options import (
    AnalysisOption,
    FutureStepsOption,
    MethodOption,
    SetupOption,
    check_alone,
)
from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import CalibrationOption, expanded, listed, number, reads_data, warn
from labapp.errors import DataError
from labapp.progress import part_of

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@reads_data
def command(
    data: Annotated[
        list[Path],
        typer.Argument(metavar="DATA...", help="A session or a logger's file, then any repeats of it."),
    ],
    out: Annotated[Path, _option("FILE", "The .pdf to write; or .png or .svg, for the plots alone.")],
    setup: SetupOption = None,
    method: MethodOption = None,
    future_steps: FutureStepsOption = None,
    analysis: AnalysisOption = None,
    calibration: CalibrationOption = None,
    mean_span: Annotated[
        str | None, _option("FROM,TO", "Of the mean flux, in s; otherwise the heating.")
    ] = None,
    methods: Annotated[bool, typer.Option("--methods", help="Compare the usual methods too.")] = False,
    properties: Annotated[
        bool, typer.Option("--properties", help="Fit k(T) and cp(T) now, in place of a stored fit.")
    ] = False,
    uncertainties: Annotated[
        str | None, _option("K,CAPACITY,LOSSES", "Standard uncertainties in per cent; otherwise 3,2,20.")
    ] = None,
    no_budget: Annotated[
        bool, typer.Option("--no-budget", help="Leave out the flux's uncertainty budget.")
    ] = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Write a run's report as a PDF: setup, plots, results with uncertainty, warnings and events."""
    from labapp.records.data import open_data
    from labapp.records.report import Report, write_report
    from labapp.records.review.charts import finding_charts
    from labapp.records.review.choosing import chosen_finding
    from labapp.records.review.methods import USUAL_METHODS, try_method
    from labapp.records.review.outputs import check_name
    from labapp.records.review.plotting import save_plots
    from labapp.records.review.properties import latest_fit, measure
    from labapp.records.review.repeats import as_repeat
    from labapp.records.review.tolerances import Tolerances

    check_name(out, (".pdf", ".png", ".svg"))
    check_alone(analysis, setup, method, future_steps, calibration)
    start_s, end_s = _numbers(mean_span, "--mean-span", 2) or (0.0, 0.0)
    tolerances = None if no_budget else Tolerances(*_numbers(uncertainties, "--uncertainties", 3))
    with progress_bar(_("Writing the report")) as progress:
        first, *others = (
            open_data(path, read_options, setup=setup, calibration=calibration) for path in expanded(data)
        )
        finding, problem = None, _("The file has no setup, so no flux was estimated.")
        is_asked = any((method, future_steps, mean_span, methods, others, analysis is not None))
        if is_asked or (first.setup and not first.setup.heater_is_held):
            finding, problem = (
                chosen_finding(first, analysis, method, future_steps, part_of(progress, 0, 0.2)),
                "",
            )
        elif first.setup:
            problem = _("The heater's face is held at a temperature, so there is no flux to estimate.")
        if out.suffix.lower() != ".pdf":
            events = first.session.events() if first.session else []
            save_plots(finding_charts(first, finding, events), out, simulated=first.simulated)
        else:
            trials, repeats = [], []
            if finding and methods:
                wanted = dict.fromkeys((finding.asked.estimate.method, *USUAL_METHODS))
                trials = [try_method(finding, each) for each in wanted]
            if finding and others:
                found = (chosen_finding(each, None, method, future_steps) for each in others)
                repeats = [as_repeat(each.data, each.estimate.rows) for each in (finding, *found)]
            fit = (
                measure(first, first.required_setup(), others, part_of(progress, 0.2, 0.4))
                if properties
                else latest_fit(first)
            )
            span_s = (start_s, end_s) if mean_span else None
            write_report(
                Report(first, finding, problem, span_s, tolerances, trials, repeats, fit),
                out,
                part_of(progress, 0.4, 1),
            )
    warn(finding.warnings if finding else (problem, *first.warnings))
    if first.simulated:
        typer.echo(_("This data is simulated, not measured."))
    typer.echo(_("Wrote {path}.").format(path=out))


def _numbers(text: str | None, flag: str, count: int) -> list[float]:
    values = [number(item, flag) for item in listed(text)] if text else []
    if text and len(values) != count:
        raise DataError(
            _("{option} needs {count} numbers with commas between.").format(option=flag, count=count)
        )
    return values
