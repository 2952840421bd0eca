"""What is exported, whatever the format."""

from collections.abc import Iterator
from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

import numpy as np

from labapp.files.loggers import Column, Metadata
from labapp.files.loggers.headings import parse_heading
from labapp.files.session import Event
from labapp.problems import cause_of
from labapp.progress import Progress
from labapp.units import CELSIUS
from labapp.version import VERSION

_BLOCK_ROWS = 5000


@dataclass(frozen=True)
class Sheet:
    """Columns of equal length, the first being time_s, and what is known about them."""

    columns: tuple[Column, ...]
    metadata: Metadata = ()
    warnings: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()
    simulated: bool = False
    inputs: tuple[Path, ...] = ()  # never written over

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def headings(self) -> list[str]:
        return [_heading(column) for column in self.columns]

    @property
    def about(self) -> Metadata:
        """Everything but the numbers and events, as (label, value) pairs."""
        origin = ((_("SIMULATED DATA"), _("Computed by a simulator; nothing here was measured.")),)
        return (
            *(origin if self.simulated else ()),
            (_("Written by"), f"labapp {VERSION}"),
            *self.metadata,
            *((_("Warning"), cause_of(warning)) for warning in self.warnings),
            *((_("Unit of {name}").format(name=each.name), each.unit) for each in self.columns if each.unit),
        )

    def blocks(self, progress: Progress) -> Iterator[list[list[float]]]:
        """The rows, some thousands at a time."""
        for start in range(0, len(self), _BLOCK_ROWS):
            progress(start / len(self))
            yield np.column_stack(
                [each.values[start : start + _BLOCK_ROWS] for each in self.columns]
            ).tolist()


def _heading(column: Column) -> str:
    """The bare name wherever the reader, and so a person, would take it to be in the right unit."""
    implied = parse_heading(column.name).unit or (CELSIUS if column.unit == CELSIUS else "")
    if column.unit in ("", implied):
        return column.name
    # ASCII, so that the header reads the same under any code page.
    return f"{column.name} ({column.unit.replace('²', '2').lstrip('°')})"
