"""labapp export"""

from gettext import gettext as _

import typer

from labapp.cli.options import CalibrationOption, DataArgument, DecimalCommaOption, TableOutOption
from labapp.cli.printing import progress_bar, say_if_simulated, warn
from labapp.cli.read_options import ReadArguments, reads_data


@reads_data
def command(
    data: DataArgument,
    out: TableOutOption,
    calibration: CalibrationOption = None,
    decimal_comma: DecimalCommaOption = False,
    *,
    read_options: ReadArguments,
) -> None:
    """Write a session or a logger's file as CSV, XLSX or MATLAB, in seconds and °C."""
    from labapp.analysis.exporting import export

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
    say_if_simulated(sheet.simulated)
    message = _("Wrote {path} (rows: {count}; columns: {names}).")
    typer.echo(message.format(path=out, count=len(sheet), names=", ".join(sheet.headings)))
