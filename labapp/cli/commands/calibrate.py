"""labapp calibrate"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import listed, number, reads_data, warn

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions

app = typer.Typer(help="Calibrate sensors in a bath, or from a table of points.", rich_markup_mode=None)

Out = Annotated[Path, typer.Option(metavar="CAL.json", help="The calibration record to write.")]
Degree = Annotated[
    str | None, typer.Option(metavar="N|auto", help="0 is an offset, 1 a line; auto cross-validates.")
]
Operator = Annotated[str, typer.Option(metavar="NAME", help="Who calibrates; by default, the login name.")]
Notes = Annotated[str, typer.Option(metavar="TEXT", help="Kept in the record, and on the certificate.")]


@app.command()
def run(
    setup: Annotated[str, typer.Argument(metavar="SETUP", help="A setup file, or a preset's name.")],
    out: Out,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use a simulated bath and logger.")] = False,
    speed: Annotated[str | None, typer.Option(metavar="N", help="Simulate N times faster.")] = None,
    setpoints: Annotated[str | None, typer.Option(metavar="20,40,60", help="In °C, in turn.")] = None,
    degree: Degree = None,
    operator: Operator = "",
    notes: Notes = "",
) -> None:
    """Take the points in the bath and fit them. Run it again to resume after an interruption."""
    from labapp.acquisition.calibrating import calibrate
    from labapp.acquisition.calibrating.plan import bath_settings
    from labapp.acquisition.calibrating.unattended import Interrupted
    from labapp.cli.calibration_console import attending, report
    from labapp.setup import load_setup

    loaded, changes = load_setup(setup), dict[str, object]()
    if setpoints is not None:
        changes["setpoints_c"] = tuple(number(each, "--setpoints") for each in listed(setpoints))
    if degree is not None:
        changes["degree"] = "auto" if _degree(degree) is None else _degree(degree)
    loaded = loaded.changed(bath=bath_settings(loaded, simulate).changed(**changes))
    try:
        with attending() as watch:
            calibration = calibrate(
                loaded,
                out,
                simulate=simulate,
                speed=None if speed is None else number(speed, "--speed"),
                operator=operator,
                notes=notes,
                watch=watch,
            )
    except Interrupted as interruption:
        typer.echo(str(interruption), err=True)
        raise typer.Exit(130) from None
    report(calibration, out)


@app.command()
@reads_data
def fit(
    points: Annotated[
        Path,
        typer.Argument(
            metavar="POINTS", help="A table with reference_c and a column per channel; or a .json."
        ),
    ],
    out: Out,
    degree: Degree = None,
    setup: Annotated[
        str | None, typer.Option("--setup", metavar="SETUP", help="Gives the serial numbers, and [bath].")
    ] = None,
    reference_uncertainty: Annotated[
        str | None, typer.Option(metavar="K", help="The reference's expanded uncertainty (k = 2).")
    ] = None,
    uniformity: Annotated[str | None, typer.Option(metavar="K", help="The bath's uniformity (±).")] = None,
    leave_out: Annotated[
        list[str] | None, typer.Option(metavar="N=REASON", help="Leave out point N. Repeatable.")
    ] = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="When a table was measured.")] = None,
    operator: Operator = "",
    notes: Notes = "",
    *,
    read_options: "ReadOptions",
) -> None:
    """Fit a table of points, an unfinished calibration, or a record's own points again."""
    from labapp.acquisition.calibrating import fit_points
    from labapp.cli.calibration_console import day, numbered_reasons, report
    from labapp.records.calibration_files import save_calibration
    from labapp.setup import load_setup

    uncertainty = reference_uncertainty
    calibration, warnings = fit_points(
        points,
        degree=None if degree is None else _degree(degree),
        setup=load_setup(setup) if setup else None,
        reference_uncertainty_k=None
        if uncertainty is None
        else number(uncertainty, "--reference-uncertainty"),
        uniformity_k=None if uniformity is None else number(uniformity, "--uniformity"),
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
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="The certificate to write.")],
) -> None:
    """Write a calibration's certificate."""
    from calibration import CalibrationError, load_calibration
    from labapp.records.calibration_files import filed_calibrations
    from labapp.records.certificate import write_certificate

    if out.suffix.lower() != ".pdf":
        raise CalibrationError(_("The certificate's name must end in .pdf."))
    with progress_bar(_("Writing the certificate")) as progress:
        write_certificate(load_calibration(record), out, filed_calibrations().values(), progress)
    typer.echo(_("Wrote {path}.").format(path=out))


@app.command()
def history(
    records: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[CAL.json or FOLDER]...", help="By default, all that were made here."),
    ] = None,
    sensor: Annotated[str, typer.Option(metavar="NAME", help="Only this name or serial number.")] = "",
) -> None:
    """Show how each sensor has drifted from one calibration to the next."""
    from calibration import CalibrationError
    from calibration.history import calibrations_in, histories, is_called
    from labapp.cli.calibration_console import show_history
    from labapp.cli.read_options import expanded
    from labapp.records.calibration_files import filed_calibrations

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
