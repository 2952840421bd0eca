"""The options by which `report` and `field` choose their estimate."""

from gettext import gettext as _
from typing import Annotated

import typer

from labapp.errors import DataError

SetupOption = Annotated[
    str | None,
    typer.Option("--setup", metavar="FILE", help="A setup file or a preset's name; a session has its own."),
]
MethodOption = Annotated[
    str | None, typer.Option("--method", metavar="NAME", help="Estimate again by this method.")
]
FutureStepsOption = Annotated[
    str | None, typer.Option("--future-steps", metavar="R|auto", help="Estimate again with this r.")
]
AnalysisOption = Annotated[
    int | None,
    typer.Option("--analysis", metavar="N", help="Use this stored estimate; `labapp analyses` lists them."),
]


def check_alone(analysis: int | None, *others: object) -> None:
    if analysis is not None and any(each is not None for each in others):
        raise DataError(_("A stored analysis has its own inputs. Give --analysis without the others."))
