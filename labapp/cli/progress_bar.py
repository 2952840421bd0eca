"""A progress bar on standard error, shown only in a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from labapp.progress import Progress


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    import rich.console
    import rich.markup
    import rich.progress

    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(rich.markup.escape(label), total=1.0)
        yield lambda share: bar.update(task, completed=share)
