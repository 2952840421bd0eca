"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str) -> Any:
    """Named after its parameter."""
    return typer.Option(metavar=metavar, help=text)


SetupArgument = Annotated[str, typer.Argument(metavar="SETUP", help="A setup file, or a preset's name.")]
DataArgument = Annotated[Path, typer.Argument(metavar="DATA", help="A session, or a logger's file.")]

SetupOption = Annotated[str | None, option("FILE", "A setup file or a preset's name; a session has its own.")]
CalibrationOption = Annotated[Path | None, option("CAL.json", "Apply it, in place of a session's own.")]
TableOutOption = Annotated[Path, option("FILE", "The file to write: .csv, .xlsx or .mat.")]
DecimalCommaOption = Annotated[
    bool, typer.Option("--decimal-comma", help="Write CSV with decimal commas and semicolons.")
]
FullModelOption = Annotated[bool, typer.Option("--full-model", help="Use the full mesh; slow.")]

# By these, `report` and `field` choose their estimate.
MethodOption = Annotated[str | None, option("NAME", "Estimate again by this method.")]
FutureStepsOption = Annotated[str | None, option("R|auto", "Estimate again with this r.")]
AnalysisOption = Annotated[int | None, option("N", "Use this stored estimate; `labapp analyses` lists them.")]
