"""The guardian: a small process that switches the supply off when labapp dies or hangs.

labapp writes a line to its standard input five times a second: whether the heater may be on, and for
how long the thread that drives it has been quiet. It loads no numerical library while it watches.
"""

import json
import os
import queue
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress

import psutil

from instruments import SUPPLIES, Clock, Supply, SupplyConfig
from labapp.bench.computer.signals import ENDING_SIGNALS
from labapp.bench.computer.windows_session import GUARDIAN_TURN, on_session_end
from labapp.bench.guardian.watch import GONE, Orders, Watch
from labapp.bench.guardian.word import Word
from labapp.language import apply_language
from labapp.logs import start_logging

READY, SESSION = "ready", "session "


def listen(source: Iterable[str], lines: "queue.SimpleQueue[str]", word: Word) -> None:
    with suppress(OSError):
        for line in source:
            if not line.endswith("\n"):
                break  # labapp died in the middle of it
            if line.startswith(SESSION):
                word.session_path = json.loads(line.removeprefix(SESSION))
            else:
                lines.put(line.strip())
    lines.put(GONE)


def new_watch(orders: Orders, word: Word) -> Watch:
    """All that can be loaded is loaded now, since there will be no time for it later."""
    labapp, driver = psutil.Process(orders.pid), SUPPLIES.find(orders.driver)

    def open_supply(timeout_s: float) -> Supply:
        link = SupplyConfig(
            address=orders.address, baud=orders.baud, output=orders.output, timeout_s=timeout_s
        )
        return driver.open(link, Clock())

    def end_labapp() -> None:
        with suppress(psutil.Error):
            labapp.kill()

    def become_stoppable() -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)

    open_supply(orders.timeout_s).close()
    __import__("instruments.visa_transport" if "::" in orders.address else "instruments.serial_transport")
    return Watch(orders, queue.SimpleQueue(), open_supply, end_labapp, word.tell, become_stoppable)


def main() -> None:
    for name in ENDING_SIGNALS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    start_logging()
    apply_language()
    word = Word()
    watch = new_watch(Orders(**json.loads(sys.argv[1])), word)
    threading.Thread(target=listen, args=(sys.stdin, watch.lines, word), daemon=True).start()
    with on_session_end(lambda: None, GUARDIAN_TURN):
        print(READY, flush=True)
        watch.keep()
        word.finish()
    os._exit(0)  # the listening thread may hold standard input, which an ordinary exit would wait for


if __name__ == "__main__":
    main()
