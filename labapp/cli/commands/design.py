"""labapp design"""

from gettext import gettext as _
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli.progress_bar import progress_bar
from labapp.cli.read_options import show_lines, warn


def command(
    setup: Annotated[str, typer.Argument(metavar="SETUP", help="A setup file, or a preset's name.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Also write the curves and maps.")
    ] = None,
) -> None:
    """Plan an experiment: temperatures, r, intervals for k and cp, and the best place for a sensor."""
    from labapp.acquisition.planning import plan_experiment, plan_lines

    with progress_bar(_("Planning")) as progress:
        plan = plan_experiment(setup, out=out, progress=progress)
    warn(plan.warnings)
    show_lines(plan_lines(plan))
