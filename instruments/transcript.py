"""The dialogue with an instrument, kept for bug reports."""

import threading
import time
from collections import deque

_OPENING_LINES = 100
_LATEST_LINES = 900
_LINE_BYTES = 240


class Transcript:
    """Keeps the opening, which holds the configuration, and the latest lines. `str()` gives the text."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started_s = time.monotonic()
        self._opening: list[tuple[float, str, bytes, int]] = []
        self._latest: deque[tuple[float, str, bytes, int]] = deque(maxlen=_LATEST_LINES)
        self._count = 0

    def sent(self, data: bytes) -> None:
        self._add(">", data)

    def received(self, data: bytes) -> None:
        self._add("<", data)

    def note(self, text: str) -> None:
        self._add("!", text.encode())

    def _add(self, mark: str, data: bytes) -> None:
        entry = (time.monotonic() - self._started_s, mark, data[:_LINE_BYTES], len(data))
        with self._lock:
            (self._opening if self._count < _OPENING_LINES else self._latest).append(entry)
            self._count += 1

    def __str__(self) -> str:
        with self._lock:
            entries, count = [*self._opening, *self._latest], self._count
        lines = [
            f"{time_s:10.3f} {mark} {data.decode(errors='replace') if mark == '!' else repr(data)[2:-1]}"
            + (f" ... ({size} bytes)" if size > len(data) else "")
            for time_s, mark, data, size in entries
        ]
        if count > len(entries):
            lines.insert(_OPENING_LINES, f"... {count - len(entries)} lines left out ...")
        return "\n".join(lines)
