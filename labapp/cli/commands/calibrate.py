"""labapp calibrate"""

from contextlib import closing
from gettext import gettext as _
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli.options import SetupArgument, argument, option, switch
from labapp.cli.printing import progress_bar, say_written, warn
from labapp.cli.read_options import ReadArguments, reads_data
from labapp.cli.typed import expanded, numbers, optional_number

app = typer.Typer(help="Calibrate sensors in a bath, or from a table of points.", rich_markup_mode=None)

Out = Annotated[Path, option("CAL.json", "The calibration record to write.")]
Degree = Annotated[str | None, option("N|auto", "0 is an offset, 1 a line; auto cross-validates.")]
Operator = Annotated[str, option("NAME", "Who calibrates; by default, the login name.")]
Notes = Annotated[str, option("TEXT", "Kept in the record, and on the certificate.")]


@app.command()
def run(
    setup: SetupArgument,
    out: Out,
    simulate: Annotated[bool, switch("--simulate", "Use a simulated bath and logger.")] = False,
    speed: Annotated[str | None, option("N", "Simulate N times faster.")] = None,
    setpoints: Annotated[str | None, option("20,40,60", "In °C, in turn.")] = None,
    degree: Degree = None,
    operator: Operator = "",
    notes: Notes = "",
) -> None:
    """Take the points in the bath and fit them. Run it again to resume after an interruption."""
    from labapp.bench.calibrating.plan import bath_settings
    from labapp.bench.calibrating.unattended import Interrupted, calibrate
    from labapp.cli.calibration_console import CalibrationConsole, report
    from labapp.setup import load_setup

    loaded, changes = load_setup(setup), dict[str, object]()
    if setpoints is not None:
        changes["setpoints_c"] = numbers(setpoints, "--setpoints")
    if degree is not None:
        changes["degree"] = "auto" if _degree(degree) is None else _degree(degree)
    loaded = loaded.changed(bath=bath_settings(loaded, simulate).changed(**changes))
    try:
        with closing(CalibrationConsole()) as console:
            calibration = calibrate(
                loaded,
                out,
                simulate=simulate,
                speed=optional_number(speed, "--speed"),
                operator=operator,
                notes=notes,
                watch=console.watch,
            )
    except Interrupted as interruption:
        typer.echo(str(interruption), err=True)
        raise typer.Exit(130) from None
    report(calibration, out)


@app.command()
@reads_data
def fit(
    points: Annotated[
        Path, argument("POINTS", "A table with reference_c and a column per channel; or a .json.")
    ],
    out: Out,
    degree: Degree = None,
    setup: Annotated[
        str | None, typer.Option("--setup", metavar="SETUP", help="Gives the serial numbers, and [bath].")
    ] = None,
    reference_uncertainty: Annotated[
        str | None, option("K", "The reference's expanded uncertainty (k = 2).")
    ] = None,
    uniformity: Annotated[str | None, option("K", "The bath's uniformity (±).")] = None,
    leave_out: Annotated[list[str] | None, option("N=REASON", "Leave out point N. Repeatable.")] = None,
    date: Annotated[str | None, option("YYYY-MM-DD", "When a table was measured.")] = None,
    operator: Operator = "",
    notes: Notes = "",
    *,
    read_options: ReadArguments,
) -> None:
    """Fit a table of points, an unfinished calibration, or a record's own points again."""
    from labapp.bench.calibrating.filing import save_calibration
    from labapp.bench.calibrating.refit import fit_points
    from labapp.cli.calibration_console import day, numbered_reasons, report

    calibration, warnings = fit_points(
        points,
        degree=None if degree is None else _degree(degree),
        setup=setup or None,
        reference_uncertainty_k=optional_number(reference_uncertainty, "--reference-uncertainty"),
        uniformity_k=optional_number(uniformity, "--uniformity"),
        left_out=numbered_reasons(leave_out or []),
        date=day(date) if date else None,
        operator=operator,
        notes=notes,
        options=read_options,
    )
    warn(warnings)
    save_calibration(calibration, out)
    report(calibration, out)


@app.command()
def certificate(
    record: Annotated[Path, typer.Argument(metavar="CAL.json")],
    out: Annotated[Path, option("FILE.pdf", "The certificate to write.")],
) -> None:
    """Write a calibration's certificate."""
    from labapp.bench.calibrating import filing

    with progress_bar(_("Writing the certificate")) as progress:
        warnings = filing.certificate(record, out, progress=progress)
    warn(warnings)
    say_written(out)


@app.command()
def history(
    records: Annotated[
        list[Path] | None, argument("[CAL.json or FOLDER]...", "By default, all that were made here.")
    ] = None,
    sensor: Annotated[str, option("NAME", "Only this name or serial number.")] = "",
) -> None:
    """Show how each sensor has drifted from one calibration to the next."""
    from calibration import CalibrationError
    from calibration.history import calibrations_in, histories, is_called
    from labapp.bench.calibrating.filing import filed_calibrations
    from labapp.cli.calibration_console import show_history

    calibrations = calibrations_in(expanded(records)) if records else filed_calibrations()
    found = [each for each in histories(calibrations.values()) if not sensor or is_called(each, sensor)]
    if not found:
        message = _('No calibration of "{name}" was found.') if sensor else _("No calibration was found.")
        raise CalibrationError(message.format(name=sensor))
    for each in found:
        show_history(each)


def _degree(text: str) -> int | None:
    from calibration import CalibrationError

    if text.casefold() == "auto":
        return None
    if not (text.isascii() and text.isdigit()):
        raise CalibrationError(
            _('--degree needs a whole number or "auto", not "{value}".').format(value=text)
        )
    return int(text)
