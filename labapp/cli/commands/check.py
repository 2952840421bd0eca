"""labapp check"""

from datetime import datetime
from gettext import gettext as _
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli.progress_bar import progress_bar


def command(
    setup: Annotated[str, typer.Argument(metavar="SETUP", help="A setup file, or a preset's name.")],
    simulate: Annotated[bool, typer.Option("--simulate", help="Check simulated instruments.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.txt", help="Where to save the dialogue with the instruments.")
    ] = None,
) -> None:
    """Identify each instrument, read each channel, time the scan and confirm that the output is off."""
    from labapp.acquisition.check import check_bench
    from labapp.errors import LabappError
    from labapp.folders import state_folder
    from labapp.setup import load_setup

    with progress_bar(_("Checking")) as progress:
        check = check_bench(load_setup(setup), simulate, progress)
    for line in check.lines:
        typer.echo(str(line))
    out = out or state_folder() / "checks" / f"{datetime.now():%Y-%m-%d-%H%M%S}.txt"
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(check.dialogue, encoding="utf-8", errors="replace")
    typer.echo(_("The dialogue with the instruments is in {path}.").format(path=out))
    if not check.passed:
        raise LabappError(next(line.text for line in check.lines if not (line.ok or line.is_advice)))
