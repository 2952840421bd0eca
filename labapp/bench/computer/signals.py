"""Ctrl+C, a closed terminal, log-off and a request to end, all sent down one path."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from labapp.bench.computer.windows_session import on_session_end

ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def on_signals(callback: Callable[[], object]) -> Iterator[None]:
    """The callback interrupts the main thread anywhere, so it must take no lock: set a flag.

    On any other thread no signal is caught, since Python gives them to the main thread only.
    """
    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ENDING_SIGNALS:
            number = getattr(signal, name, None)
            # Under nohup a run is meant to outlive its terminal.
            if number and not (name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN):
                before[number] = signal.signal(number, lambda _number, _frame: callback())
    try:
        with on_session_end(callback):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
