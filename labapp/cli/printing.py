"""What several commands print alike."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from gettext import gettext as _
from pathlib import Path

import typer

from labapp.problems import prefixed, worded
from labapp.progress import Progress

_FLAGS = {"mapping": "--map NAME=COLUMN", "interval_s": "--interval", "initial_c": "--initial"}


def flag_of(setting: str) -> str:
    return _FLAGS.get(setting, "--" + setting.replace("_", "-"))


def with_flags(text: str) -> str:
    return worded(text, flag_of)


def warn(warnings: Iterable[str], source: str = "") -> None:
    for warning in warnings:
        text = with_flags(prefixed(source, warning) if source else warning)
        typer.echo(_("Warning: {message}").format(message=text), err=True)


def show_lines(rows: Sequence[Sequence[str]], align: str = "") -> None:
    """Rows, such as (label, value) pairs, in columns. `align` has an "r" for each that is set right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, align.ljust(len(widths)), strict=True)
        texts = (text.rjust(width) if side == "r" else text.ljust(width) for text, width, side in cells)
        typer.echo("  ".join(texts).rstrip())


def say_if_simulated(simulated: bool) -> None:
    if simulated:
        typer.echo(_("This data is simulated, not measured."))


def say_written(path: Path) -> None:
    typer.echo(_("Wrote {path}.").format(path=path))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """On standard error, and only in a terminal."""
    import rich.console
    import rich.markup
    import rich.progress

    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(rich.markup.escape(label), total=1.0)
        yield lambda share: bar.update(task, completed=share)
