"""Starts the guardian process, and keeps telling it that labapp is alive."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from gettext import gettext as _
from pathlib import Path

from instruments.supply import Settings
from labapp.bench.guardian import process as guardian_process
from labapp.bench.guardian.detached import Detached
from labapp.bench.guardian.process import READY, SESSION
from labapp.bench.guardian.watch import ARMED, DISMISSED, SAFE, Orders
from labapp.bench.state.status import RunError
from labapp.setup.bench import SupplySettings

_BEAT_S = 0.2
_START_S = 60.0
_LEAVE_S = 5.0


class Guardian:
    """The heater's thread calls `pulse` whenever it gets on; a thread of our own passes that on."""

    def __init__(self, supply: SupplySettings, found: Settings | None, is_simulated: bool) -> None:
        # A real supply may come back in hours; a simulator that has gone never does.
        retry_s = 10.0 if is_simulated else 86_400.0
        self._orders = Orders(
            os.getpid(),
            supply.driver,
            supply.address,
            supply.baud,
            supply.output,
            supply.timeout_s,
            retry_s,
            found,
        )
        self.session_path: Callable[[], Path | None] = lambda: None  # where it is to leave word
        self._told_path: Path | None = None
        self.is_lost = False  # it has died, and no other can be started
        self._armed = self._leaving = False
        self._pulsed_s = time.monotonic()
        self._nudged, self._told_armed = threading.Event(), threading.Event()
        self._process = self._spawn()
        self._thread = threading.Thread(target=self._beat, name="labapp heartbeat", daemon=True)
        self._thread.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive

    def pulse(self) -> None:
        self._pulsed_s = time.monotonic()

    def arm(self) -> bool:
        """Call before the output goes on. False if the guardian could not be told."""
        self.pulse()
        self._told_armed.clear()
        self._armed = True
        self._nudged.set()
        return self._told_armed.wait(1.0) and self.is_alive

    def disarm(self) -> None:
        """Call once the output is confirmed off."""
        self._armed = False
        self._nudged.set()

    def close(self) -> None:
        """While it is still armed, the guardian is left behind to keep trying."""
        self._leaving = True
        self._nudged.set()
        self._thread.join(_START_S)
        with suppress(OSError), self._process.stdin as pipe:
            if not self._armed:
                pipe.write(f"{DISMISSED}\n".encode())
        if not self._armed:
            until_s = time.monotonic() + _LEAVE_S
            while self.is_alive and time.monotonic() < until_s:
                time.sleep(0.01)
            self._process.kill()

    def _beat(self) -> None:
        while not self._leaving:
            armed, pipe = self._armed, self._process.stdin
            try:
                if (path := self.session_path()) and path != self._told_path:
                    pipe.write(f"{SESSION}{json.dumps(str(path.absolute()))}\n".encode())
                    self._told_path = path
                pipe.write(f"{ARMED if armed else SAFE} {time.monotonic() - self._pulsed_s:.2f}\n".encode())
                if armed:
                    self._told_armed.set()
            except OSError:
                self._replace()
            if self._nudged.wait(_BEAT_S):
                self._nudged.clear()

    def _replace(self) -> None:
        self._process.kill()
        try:
            process = self._spawn()
        except RunError:
            self.is_lost = True
            return
        self._process.stdin.close()
        self._process, self._told_path, self.is_lost = process, None, False
        self._nudged.set()

    def _spawn(self) -> Detached:
        command = [sys.executable, "-P", "-m", guardian_process.__name__, json.dumps(asdict(self._orders))]
        failure = RunError(_("The guardian process cannot start, so the heater will not be switched on."))
        try:
            process = Detached(command)
        except OSError as error:
            raise failure from error
        impatience = threading.Timer(_START_S, process.kill)
        impatience.start()
        with process.stdout:
            is_ready = any(line.strip() == READY.encode() for line in process.stdout)
        impatience.cancel()
        impatience.join()
        if not is_ready:
            process.kill()
            process.stdin.close()
            raise failure
        return process
