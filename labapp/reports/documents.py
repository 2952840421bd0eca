"""From stored files to what is handed on: a run's report, its field, a calibration's certificate."""

from collections.abc import Sequence
from gettext import gettext as _
from pathlib import Path

from calibration import Calibration
from labapp.analysis.choosing import check_alone, chosen_finding
from labapp.analysis.methods import try_method, usual_methods
from labapp.analysis.repeats import as_repeat
from labapp.analysis.stored_fit import latest_fit, measure
from labapp.analysis.tolerances import Tolerances
from labapp.files.data import Data, as_data, origin_warnings, paths_among
from labapp.files.loggers import NO_OPTIONS, ReadOptions
from labapp.files.output_files import check_output
from labapp.folders import PathLike
from labapp.progress import Progress, no_progress, part_of
from labapp.reports import vtk
from labapp.reports.charts import Caveats, finding_charts
from labapp.reports.field import Field
from labapp.reports.plotting import save_plots
from labapp.reports.report import Report, write_report
from labapp.setup import Setup, as_setup


def report(
    data: Data | PathLike,
    out: PathLike,
    setup: Setup | PathLike | None = None,
    *,
    repeats: Sequence[Data | PathLike] = (),
    calibration: Calibration | PathLike | None = None,
    options: ReadOptions = NO_OPTIONS,
    method: str | None = None,
    future_steps: int | str | None = None,
    analysis: int | None = None,
    mean_span_s: tuple[float, float] | None = None,
    methods: bool = False,
    properties: bool = False,
    uncertainties_percent: Sequence[float] = (),
    budget: bool = True,
    progress: Progress = no_progress,
    **settings: object,
) -> tuple[str, ...]:
    """Write a .pdf report, or the plots alone as .png or .svg. Returns the warnings that go with it.

    `method`, `future_steps` and any further `settings` of [estimate] have the flux estimated again.
    """
    out = Path(out)
    settings |= {"method": method, "future_steps": future_steps}
    check_alone(analysis, setup, calibration, *settings.values())
    check_output(out, paths_among(data, *repeats, setup, calibration), (".pdf", ".png", ".svg"))
    tolerances = Tolerances(*uncertainties_percent) if budget else None
    bench = None if setup is None else as_setup(setup)
    first, *others = (
        as_data(each, options, setup=bench, calibration=calibration) for each in (data, *repeats)
    )

    finding, problem = None, ""
    is_asked = any(
        (mean_span_s, methods, others, *(each is not None for each in (analysis, *settings.values())))
    )
    if is_asked or (first.setup and not first.setup.heater_is_held):
        finding = chosen_finding(first, analysis, settings, part_of(progress, 0, 0.2))
    elif first.setup:
        problem = _("The heater's face is held at a temperature, so there is no flux to estimate.")
    else:
        problem = _("The file has no setup, so no flux was estimated.")

    if out.suffix.lower() == ".pdf":
        trials, overlaid = [], []
        if finding and methods:
            trials = [
                try_method(finding, each)
                for each in dict.fromkeys((finding.estimate.request.estimate.method, *usual_methods()))
            ]
        if finding and others:
            found = (chosen_finding(each, None, settings) for each in others)
            overlaid = [as_repeat(each) for each in (finding, *found)]
        fit = (
            measure(first, first.required_setup(), others, part_of(progress, 0.2, 0.4))
            if properties
            else latest_fit(first)
        )
        contents = Report(first, finding, problem, mean_span_s, tolerances, trials, overlaid, fit)
        warnings = write_report(contents, out, part_of(progress, 0.4, 1))
    else:
        warnings = Report(first, finding, problem).warnings
        charts = finding_charts(first, finding, first.events())
        warnings += save_plots(charts, out, Caveats(first.simulated, warnings))
    simulated = any(each.simulated for each in (first, *others))
    return tuple(dict.fromkeys([*origin_warnings(simulated), *warnings]))


def export_field(
    data: Data | PathLike,
    out: PathLike,
    setup: Setup | PathLike | None = None,
    *,
    time_s: float | None = None,
    calibration: Calibration | PathLike | None = None,
    options: ReadOptions = NO_OPTIONS,
    method: str | None = None,
    future_steps: int | str | None = None,
    analysis: int | None = None,
    progress: Progress = no_progress,
    **settings: object,
) -> tuple[str, ...]:
    """Write the temperature field as .vtu or .vtk, or the whole run's as .pvd. Returns the warnings."""
    settings |= {"method": method, "future_steps": future_steps}
    check_alone(analysis, setup, calibration, *settings.values())
    check_output(Path(out), paths_among(data, setup, calibration), vtk.SUFFIXES)
    opened = as_data(data, options, setup=None if setup is None else as_setup(setup), calibration=calibration)
    finding = chosen_finding(opened, analysis, settings, part_of(progress, 0, 0.4))
    vtk.write_vtk(Field(finding, part_of(progress, 0.4, 0.6)), Path(out), time_s, part_of(progress, 0.6, 1))
    return tuple(dict.fromkeys([*origin_warnings(opened.simulated), *finding.warnings]))
