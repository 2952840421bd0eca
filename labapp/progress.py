"""How long jobs report their progress, and how they are cancelled."""

from collections.abc import Callable

# Called with the share of the work done, from 0 to 1. It may raise `Cancelled`.
Progress = Callable[[float], None]


def no_progress(_share: float) -> None:
    """For callers that do not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one stage that spans `start` to `end` of the whole job."""
    return lambda share: progress(start + share * (end - start))


class Repeatable:
    """A callback that can be called again with its last share, by work that cannot tell how far it is."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._share = progress, 0.0

    def __call__(self, share: float) -> None:
        self._share = share
        self.again()

    def again(self) -> None:
        self._progress(self._share)
