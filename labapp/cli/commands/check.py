"""labapp check"""

from dataclasses import replace
from datetime import datetime
from gettext import gettext as _
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli.options import SetupArgument, option, switch
from labapp.cli.printing import progress_bar, with_flags


def command(
    setup: SetupArgument,
    simulate: Annotated[bool, switch("--simulate", "Check simulated instruments.")] = False,
    out: Annotated[
        Path | None, option("FILE.txt", "Where to save the dialogue with the instruments.")
    ] = None,
) -> None:
    """Try all that a run needs, without heating: instruments, channels, safeguards and the runs folder."""
    from labapp.bench.check.bench import check_bench
    from labapp.bench.guardian.word import take_notes
    from labapp.errors import LabappError
    from labapp.files.data import paths_among
    from labapp.files.output_files import check_output
    from labapp.folders import state_folder

    for note in take_notes():
        typer.echo(note)
    out = out or state_folder() / "checks" / f"{datetime.now():%Y-%m-%d-%H%M%S}.txt"
    check_output(out, paths_among(setup), ())
    with progress_bar(_("Checking")) as progress:
        check = check_bench(setup, simulate=simulate, progress=progress)
    for line in check.lines:
        typer.echo(str(replace(line, text=with_flags(line.text))))
    check.save_dialogue(out)
    typer.echo(_("The dialogue with the instruments is in {path}.").format(path=out))
    if not check.passed:
        raise LabappError(next(line.text for line in check.lines if not (line.ok or line.is_advice)))
