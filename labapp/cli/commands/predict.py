"""labapp predict"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import DecimalCommaOption, number, reads_data, warn

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions


@reads_data
def command(
    setup: Annotated[str, typer.Argument(metavar="SETUP", help="A setup file, or a preset's name.")],
    flux: Annotated[Path, typer.Option(metavar="FILE", help="Has time_s, flux_w_m2 and any _from column.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .csv, .xlsx or .mat.")],
    initial: Annotated[str | None, typer.Option(metavar="°C", help="The starting temperature.")] = None,
    full_model: Annotated[bool, typer.Option("--full-model", help="Use the full mesh; slow.")] = False,
    decimal_comma: DecimalCommaOption = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Predict the sensors' temperatures from a known flux."""
    from labapp.records.predicting import predict

    with progress_bar(_("Predicting")) as progress:
        prediction = predict(
            setup,
            flux,
            initial_c=None if initial is None else number(initial, "--initial"),
            full_model=full_model,
            options=read_options,
            out=out,
            decimal_comma=decimal_comma,
            progress=progress,
        )
    warn(prediction.warnings)
    message = _(
        "Wrote {path}. The sample starts at {start:.2f} °C, and its hottest point reaches {peak:.1f} °C."
    )
    typer.echo(
        message.format(path=out, start=prediction.sensors_c[0].mean(), peak=prediction.hottest_c.max())
    )
