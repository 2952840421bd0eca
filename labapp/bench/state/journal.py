"""A run's state and events, which all its threads share."""

import threading
from collections.abc import Callable

from labapp.bench.state.status import NEXT_STATES, RunState
from labapp.files.session import Event, EventKind
from labapp.logs import describe_error


class Journal:
    def __init__(self) -> None:
        self.state = RunState.PREPARING
        self.error: str | None = None
        self.events: list[Event] = []
        self.now_s: Callable[[], float] = lambda: 0.0
        self.changed = threading.Condition()

    def move(self, state: RunState, only_from: RunState | None = None) -> bool:
        """Change the state if the table allows it."""
        with self.changed:
            if state not in NEXT_STATES[self.state] or only_from not in (None, self.state):
                return False
            self.state = state
            self.changed.notify_all()
            return True

    def tell(self, kind: EventKind, text: str, time_s: float | None = None) -> None:
        self.events.append(Event(self.now_s() if time_s is None else time_s, kind, text))

    def fail(self, error: BaseException) -> None:
        """End the run. Like any other stop, it passes through switching the heater off."""
        text = describe_error(error)
        self.error = self.error or text
        self.tell(EventKind.ERROR, text)
        self.move(RunState.STOPPING)
