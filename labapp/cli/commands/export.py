"""labapp export"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import CalibrationOption, DecimalCommaOption, reads_data, warn

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions


@reads_data
def command(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A session, or a logger's file.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .csv, .xlsx or .mat.")],
    calibration: CalibrationOption = None,
    decimal_comma: DecimalCommaOption = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Write a session or a logger's file as CSV, XLSX or MATLAB, in seconds and °C."""
    from labapp.records.export import export

    with progress_bar(_("Exporting")) as progress:
        sheet = export(
            data,
            out,
            calibration=calibration,
            decimal_comma=decimal_comma,
            options=read_options,
            progress=progress,
        )
    warn(sheet.warnings)
    if sheet.simulated:
        typer.echo(_("This data is simulated, not measured."))
    message = _("Wrote {path} (rows: {count}; columns: {names}).")
    typer.echo(message.format(path=out, count=len(sheet), names=", ".join(sheet.headings)))
