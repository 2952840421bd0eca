"""The guardian: a small process that switches the supply off when labapp dies or hangs.

labapp writes a line to its standard input five times a second: whether the heater may be on, and for
how long the thread that drives it has been quiet. It loads no numerical library.
"""

import json
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from instruments import SUPPLIES, Clock, SupplyConfig
from labapp.acquisition.bench_lock import BenchInUse, bench_lock

READY, ARMED, SAFE, DISMISSED = "ready", "armed", "safe", "dismissed"
BEAT_S = 0.2
SILENCE_S = 1.8  # leaves time to end labapp, open the port and switch off within 3 s
_LOOK_S = 0.1
_LONGEST_LOOK_S = 0.5
_REPLY_S = 0.5
_LONGEST_CALL_S = 30.0  # a driver that is waiting out a dead link is not hung


@dataclass(frozen=True)
class Orders:
    pid: int
    driver: str
    address: str
    baud: int | None
    output: int
    retry_s: float


class _Watch:
    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._labapp = psutil.Process(orders.pid)
        config = SupplyConfig(
            address=orders.address, baud=orders.baud, output=orders.output, timeout_s=_REPLY_S
        )
        self._supply = SUPPLIES.find(orders.driver).open(config, Clock())
        # Loaded now, since there will be no time for it later.
        __import__("instruments.visa_transport" if "::" in orders.address else "instruments.serial_transport")
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def keep(self) -> None:
        armed = has_cut = False
        while True:
            try:
                line = self._newest_line()
            except queue.Empty:
                if armed and not has_cut and not (has_cut := self._switch_off()) and self._lines.empty():
                    break
                continue
            if line == DISMISSED:
                return
            if not line:
                self._take_over(armed)
                return
            word, quiet_s = line.split()
            armed = word == ARMED
            if not armed or float(quiet_s) < SILENCE_S:
                has_cut = False
            elif not has_cut and not (has_cut := self._switch_off()) and float(quiet_s) > _LONGEST_CALL_S:
                break
        # A serial port has one owner, and the hung labapp still holds it.
        with suppress(psutil.Error):
            self._labapp.kill()
        self._take_over(armed=True)

    def _listen(self) -> None:
        with suppress(OSError):
            for line in sys.stdin:
                self._lines.put(line.strip())
        self._lines.put("")

    def _newest_line(self) -> str:
        """Skips beats that piled up during an attempt, but never the last one before the pipe closed."""
        line = self._next_line()
        while line.startswith(ARMED) and self._lines.qsize() > 1:
            line = self._lines.get()
        return line

    def _next_line(self) -> str:
        """Time in which the whole computer stood still, and we with it, is not labapp's silence."""
        silent_s = 0.0
        while silent_s < SILENCE_S:
            began_s = time.monotonic()
            with suppress(queue.Empty):
                return self._lines.get(timeout=min(_LOOK_S, SILENCE_S - silent_s))
            silent_s += min(time.monotonic() - began_s, _LONGEST_LOOK_S)
        raise queue.Empty

    def _take_over(self, armed: bool) -> None:
        started_s = time.monotonic()
        while not self._switch_off() and armed:
            trying_s = time.monotonic() - started_s
            signal.signal(signal.SIGTERM, signal.SIG_IGN if trying_s < 5 else signal.SIG_DFL)
            time.sleep(0.05 if trying_s < 3 else 1.0)
            if trying_s > self._orders.retry_s or (trying_s > 3 and self._has_new_owner()):
                return

    def _has_new_owner(self) -> bool:
        try:
            with bench_lock(self._orders.address, wait_s=0):
                return False
        except BenchInUse:
            return True
        except OSError:
            return False

    def _switch_off(self) -> bool:
        try:
            self._supply.switch_off()
        except Exception:
            return False
        finally:
            self._supply.close()
        return True


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    watch = _Watch(Orders(**json.loads(sys.argv[1])))
    print(READY, flush=True)
    watch.keep()
    os._exit(0)  # the listening thread may hold standard input, which an ordinary exit would wait for


if __name__ == "__main__":
    main()
