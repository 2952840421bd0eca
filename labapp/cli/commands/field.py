"""labapp field"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from labapp.cli.options import (
    AnalysisOption,
    CalibrationOption,
    DataArgument,
    FutureStepsOption,
    MethodOption,
    SetupOption,
    option,
)
from labapp.cli.printing import say_if_simulated, say_written, warn
from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import reads_data
from labapp.cli.typed import count_or_word, optional_number
from labapp.progress import part_of

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions


@reads_data
def command(
    data: DataArgument,
    out: Annotated[Path, option("FILE", "One instant as .vtu or .vtk, or the whole run as .pvd.")],
    time: Annotated[str | None, option("SECONDS", "The instant; otherwise the hottest.")] = None,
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
    from labapp.records.output_files import check_output
    from labapp.records.review.choosing import check_alone, chosen_finding
    from labapp.records.review.field import Field
    from labapp.records.review.vtk import SUFFIXES, write_vtk

    check_output(out, [data], SUFFIXES)
    check_alone(analysis, setup, method, future_steps, calibration)
    time_s = optional_number(time, "--time")
    with progress_bar(_("Computing the field")) as progress:
        opened = open_data(data, read_options, setup=setup, calibration=calibration)
        finding = chosen_finding(
            opened, analysis, method, count_or_word(future_steps), part_of(progress, 0, 0.4)
        )
        write_vtk(Field(finding, part_of(progress, 0.4, 0.6)), out, time_s, part_of(progress, 0.6, 1))
    warn(finding.warnings)
    say_if_simulated(opened.simulated)
    say_written(out)
