"""How long jobs report their progress, and how they are cancelled."""

from collections.abc import Callable

# Called with the share of the work done, from 0 to 1. It may raise `Cancelled`.
Progress = Callable[[float], None]


def no_progress(_share: float) -> None:
    """For callers that do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one stage that spans `start` to `end` of the whole job."""
    return lambda share: progress(start + share * (end - start))
