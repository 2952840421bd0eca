"""labapp run"""

from gettext import gettext as _
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labapp.cli.read_options import number, reads_data

if TYPE_CHECKING:
    from labapp.records.logger import ReadOptions


@reads_data
def command(
    setup: Annotated[str, typer.Argument(metavar="SETUP", help="A setup file, or a preset's name.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="RUN.labrun", help="The new session; otherwise one in your runs folder."),
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use simulated instruments.")] = False,
    replay: Annotated[
        Path | None, typer.Option(metavar="DATA", help="Feed a session or a logger's file through the run.")
    ] = None,
    speed: Annotated[
        str, typer.Option(metavar="N", help="Times faster than real time; only simulated or replayed.")
    ] = "1",
    duration: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="End then, instead of with the programme.")
    ] = None,
    calibration: Annotated[Path | None, typer.Option(metavar="CAL.json", help="Apply it, live.")] = None,
    zero: Annotated[
        bool, typer.Option("--zero", help="First zero the channels at room temperature.")
    ] = False,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Who runs it.")] = "",
    sample: Annotated[str, typer.Option(metavar="NAME", help="What is heated.")] = "",
    notes: Annotated[str, typer.Option(metavar="TEXT", help="Kept in the session.")] = "",
    *,
    read_options: "ReadOptions",
) -> None:
    """Heat, record and estimate without the window. Ctrl+C stops safely."""
    from labapp.acquisition.headless import run_bench
    from labapp.cli.run_console import RunConsole
    from labapp.errors import DataError
    from labapp.records.data import open_data
    from labapp.setup import load_setup

    bench = load_setup(setup)
    if out and out.exists():
        message = _("{path} exists already, and a session never replaces a file. Choose a new name.")
        raise DataError(message.format(path=out))
    with RunConsole() as console:
        run_bench(
            bench,
            out,
            simulate=simulate,
            replay=open_data(replay, read_options, setup=bench) if replay else None,
            speed=number(speed, "--speed"),
            calibration=calibration,
            duration_s=None if duration is None else number(duration, "--duration"),
            zero=zero,
            operator=operator,
            sample=sample,
            notes=notes,
            watch=console.show,
        )
