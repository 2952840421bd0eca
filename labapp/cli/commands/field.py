"""labapp field"""

from gettext import gettext as _
from pathlib import Path
from typing import Annotated, Any

from labapp.cli.options import AnalysisOption, CalibrationOption, DataArgument, SetupOption, option
from labapp.cli.printing import progress_bar, say_written, warn
from labapp.cli.read_options import ReadArguments, reads_data
from labapp.cli.typed import optional_number


@reads_data
def command(
    data: DataArgument,
    out: Annotated[Path, option("FILE", "One instant as .vtu or .vtk, or the whole run as .pvd.")],
    time: Annotated[str | None, option("SECONDS", "The instant; otherwise the hottest.")] = None,
    setup: SetupOption = None,
    *,
    method_options: dict[str, Any],
    analysis: AnalysisOption = None,
    calibration: CalibrationOption = None,
    read_options: ReadArguments,
) -> None:
    """Write the sample's temperature field for ParaView, in mm and °C."""
    from labapp.reports.documents import export_field

    with progress_bar(_("Computing the field")) as progress:
        warnings = export_field(
            data,
            out,
            setup,
            time_s=optional_number(time, "--time"),
            calibration=calibration,
            options=read_options,
            analysis=analysis,
            progress=progress,
            **method_options,
        )
    warn(warnings)
    say_written(out)
