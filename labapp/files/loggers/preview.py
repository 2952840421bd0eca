"""A quick look at a file's first rows, for a dialog that helps to settle its options."""

from dataclasses import dataclass, replace
from pathlib import Path

from labapp.errors import DataError
from labapp.files.loggers.layout import find_layout
from labapp.files.loggers.log import Log, log_of
from labapp.files.loggers.options import NO_OPTIONS, NeedsOption, ReadOptions
from labapp.files.loggers.source import open_grid
from labapp.files.loggers.table import table_of

_ROWS_SHOWN = 20


@dataclass(frozen=True)
class Preview:
    """It covers only the start of the file: reading the whole may still warn, or ask for an option."""

    headings: tuple[str, ...] = ()  # as written, one per column; empty texts if there is no header
    rows: tuple[tuple[str, ...], ...] = ()  # the first cells as written, each row as wide as the headings
    sheets: tuple[str, ...] = ()
    log: Log | None = None  # the first rows as they would be read, if they can be
    problem: DataError | None = None  # otherwise why not


def preview(path: str | Path, options: ReadOptions = NO_OPTIONS) -> Preview:
    """Never raises for a bad file: what could be read comes back with the problem."""
    seen = Preview()
    try:
        grid = open_grid(Path(path), options, head_only=True)
        layout = find_layout(grid)
        rows = [row.cells for row in grid.head if not layout or row.line >= layout.first_line][:_ROWS_SHOWN]
        headings = list(layout.headings if layout else ())
        width = max(map(len, [headings, *rows]))
        padded = [tuple(cells + [""] * (width - len(cells))) for cells in [headings, *rows]]
        seen = Preview(padded[0], tuple(padded[1:]), grid.sheets)
        return replace(seen, log=log_of(table_of(grid, options), options))
    except DataError as problem:
        if isinstance(problem, NeedsOption) and problem.option == "sheet":
            seen = replace(seen, sheets=problem.choices)
        return replace(seen, problem=problem)
