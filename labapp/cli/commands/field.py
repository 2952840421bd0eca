"""labapp field"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli.finding_options import (
    AnalysisOption,
    FutureStepsOption,
    MethodOption,
    SetupOption,
    check_alone,
)
from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import CalibrationOption, number, reads_data, warn
from labapp.progress import part_of

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions


@reads_data
def command(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A session, or a logger's file.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="One instant as .vtu or .vtk, or the whole run as .pvd.")
    ],
    time: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="The instant; otherwise the hottest.")
    ] = None,
    setup: SetupOption = None,
    method: MethodOption = None,
    future_steps: FutureStepsOption = None,
    analysis: AnalysisOption = None,
    calibration: CalibrationOption = None,
    *,
    read_options: "ReadOptions",
) -> None:
    """Write the sample's temperature field for ParaView, in mm and °C."""
    from labapp.records.data import open_data
    from labapp.records.review.choosing import chosen_finding
    from labapp.records.review.field import Field
    from labapp.records.review.outputs import check_name
    from labapp.records.review.vtk import SUFFIXES, write_vtk

    check_name(out, SUFFIXES)
    check_alone(analysis, setup, method, future_steps, calibration)
    time_s = None if time is None else number(time, "--time")
    with progress_bar(_("Computing the field")) as progress:
        opened = open_data(data, read_options, setup=setup, calibration=calibration)
        finding = chosen_finding(opened, analysis, method, future_steps, part_of(progress, 0, 0.4))
        write_vtk(Field(finding, part_of(progress, 0.4, 0.6)), out, time_s, part_of(progress, 0.6, 1))
    warn(finding.warnings)
    if opened.simulated:
        typer.echo(_("This data is simulated, not measured."))
    typer.echo(_("Wrote {path}.").format(path=out))
