"""The guardian's decisions: when to switch off, when to end labapp, and for how long to keep trying."""

import queue
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from gettext import gettext as _

from instruments import Supply
from instruments.supply import Settings
from labapp.bench.guardian.word import Kind
from labapp.bench.links.lock import BenchInUse, bench_lock
from labapp.bench.links.supply import put_back, switch_off

ARMED, SAFE, DISMISSED, GONE = "armed", "safe", "dismissed", ""
SILENCE_S = 1.8  # leaves time to end labapp, open the port and switch off within 3 s
_LOOK_S = 0.1
_MAX_LOOK_S = 0.5
_REPLY_S = 0.5
_MAX_CALL_S = 30.0  # a driver that is waiting out a dead link is not hung
_URGENT_S = 3.0
_QUICK_RETRY_S, _SLOW_RETRY_S = 0.05, 1.0
_LOCK_WAIT_S = 2.0


@dataclass(frozen=True)
class Orders:
    pid: int
    driver: str
    address: str
    baud: int | None
    output: int
    timeout_s: float
    retry_s: float
    found: Settings | None


@dataclass
class Watch:
    orders: Orders
    lines: "queue.SimpleQueue[str]"  # from labapp
    open_supply: Callable[[float], Supply]  # with this timeout
    end_labapp: Callable[[], None]
    tell: Callable[[Kind, str], None]
    on_long_wait: Callable[[], None]

    def keep(self) -> None:
        """Returns when labapp dismisses it, or when labapp is gone and no more can be done."""
        armed = has_cut = False
        while (line := self._newest_line()) != GONE:
            if line == DISMISSED:
                return
            quiet_s = SILENCE_S
            if line:
                word, seconds = line.split()
                armed, quiet_s = word == ARMED, float(seconds)
            if not armed or quiet_s < SILENCE_S:
                has_cut = False
            elif has_cut:
                continue
            elif has_cut := self._switch_off():
                self.tell("trip", _("labapp stopped responding. The guardian switched the heater off."))
            elif quiet_s > _MAX_CALL_S or (line is None and self.lines.empty()):
                self.end_labapp()  # a serial port has one owner, and the hung labapp still holds it
                text = _("labapp stopped responding, so the guardian ended it in order to reach the supply.")
                self.tell("trip", text)
                break
        self._take_over(armed)

    def _newest_line(self) -> str | None:
        """Skips beats that piled up during an attempt, but never the last one before the pipe closed."""
        line = self._next_line()
        while line and line.startswith(ARMED) and self.lines.qsize() > 1:
            line = self.lines.get()
        return line

    def _next_line(self) -> str | None:
        """None for silence. Time in which the whole computer stood still, and we with it, does not count."""
        silent_s = 0.0
        while silent_s < SILENCE_S:
            began_s = time.monotonic()
            with suppress(queue.Empty):
                return self.lines.get(timeout=_LOOK_S)
            silent_s += min(time.monotonic() - began_s, _MAX_LOOK_S)
        return None

    def _take_over(self, armed: bool) -> None:
        if self._keep_trying(_URGENT_S, _QUICK_RETRY_S):
            if armed:
                self.tell("trip", _("labapp ended while heating. The guardian switched the heater off."))
            else:
                self.tell("warning", _("labapp ended unexpectedly. The guardian saw that the heater is off."))
        elif not armed:
            text = _(
                "labapp ended unexpectedly with the heater off. The guardian could not reach the supply."
            )
            self.tell("warning", text)
            return
        else:
            text = _(
                "THE HEATER MAY STILL BE ON. labapp ended while heating, and the guardian cannot switch the "
                "supply off. Switch it off by hand."
            )
            self.tell("alarm", text)
            self.on_long_wait()
            if not self._keep_trying(self.orders.retry_s, _SLOW_RETRY_S, self._has_new_owner):
                self.tell("warning", _("The guardian stopped trying to switch the supply off."))
                return
            self.tell("trip", _("The guardian reached the supply at last, and switched the heater off."))
        self._put_back()

    def _keep_trying(self, for_s: float, pause_s: float, must_stop: Callable[[], bool] = bool) -> bool:
        until_s = time.monotonic() + for_s
        while time.monotonic() < until_s and not must_stop():
            if self._switch_off():
                return True
            time.sleep(pause_s)
        return False

    def _has_new_owner(self) -> bool:
        try:
            with bench_lock(self.orders.address, wait_s=0):
                return False
        except BenchInUse:
            return True
        except OSError:
            return False

    def _switch_off(self) -> bool:
        with suppress(Exception), closing(self.open_supply(_REPLY_S)) as supply:
            switch_off(supply)
            return True
        return False

    def _put_back(self) -> None:
        """Never under another labapp, nor under an output that someone has switched on since."""
        orders = self.orders
        try:
            with (
                bench_lock(orders.address, _LOCK_WAIT_S),
                closing(self.open_supply(orders.timeout_s)) as supply,
            ):
                if supply.connect().found_on:
                    self.tell("warning", _("The supply's output came on, and not by labapp."))
                    return
                put_back(supply, orders.found)
        except Exception as error:
            text = _("The supply's settings could not be put back as they were found. {reason}")
            self.tell("warning", text.format(reason=error))
        else:
            if orders.found is not None:
                self.tell("notice", _("The supply's settings were put back as they were found."))
