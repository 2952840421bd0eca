"""Starts the guardian process, and keeps telling it that labapp is alive."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from gettext import gettext as _

from labapp.acquisition.safety import guardian_process
from labapp.acquisition.safety.guardian_process import ARMED, BEAT_S, DISMISSED, READY, SAFE, Orders
from labapp.acquisition.status import RunError
from labapp.setup.bench import SupplySettings

_START_S = 60.0


class Guardian:
    """The heater's thread calls `pulse` whenever it gets on; a thread of our own passes that on."""

    def __init__(self, supply: SupplySettings, is_simulated: bool) -> None:
        # A real supply may come back in hours; a simulator that has gone never does.
        retry_s = 10.0 if is_simulated else 86_400.0
        self._orders = Orders(os.getpid(), supply.driver, supply.address, supply.baud, supply.output, retry_s)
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
        return self._process.poll() is None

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
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            if not self._armed:
                pipe.write(f"{DISMISSED}\n".encode())
        if not self._armed:
            try:
                self._process.wait(5)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def _beat(self) -> None:
        while not self._leaving:
            armed = self._armed
            try:
                assert self._process.stdin
                quiet_s = time.monotonic() - self._pulsed_s
                self._process.stdin.write(f"{ARMED if armed else SAFE} {quiet_s:.2f}\n".encode())
                if armed:
                    self._told_armed.set()
            except OSError:
                self._replace()
            if self._nudged.wait(BEAT_S):
                self._nudged.clear()

    def _replace(self) -> None:
        _end(self._process)
        try:
            self._process, self.is_lost = self._spawn(), False
        except RunError:
            self.is_lost = True

    def _spawn(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", "-m", guardian_process.__name__, json.dumps(asdict(self._orders))]
        failure = RunError(_("The guardian process cannot start, so the heater will not be switched on."))
        try:
            process = _detached(command)
        except OSError as error:
            raise failure from error
        assert process.stdout
        impatience = threading.Timer(_START_S, process.kill)
        impatience.start()
        with process.stdout:
            is_ready = any(line.strip() == READY.encode() for line in process.stdout)
        impatience.cancel()
        impatience.join()
        if not is_ready:
            _end(process)
            raise failure
        return process


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()


def _detached(command: list[str]) -> "subprocess.Popen[bytes]":
    """Out of reach of Ctrl+C, of a closing terminal, and of whatever ends labapp's process group."""

    def start(flags: int) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,
            creationflags=flags,
        )

    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        with suppress(OSError):  # not every job lets a process leave it
            return start(flags | subprocess.CREATE_BREAKAWAY_FROM_JOB)
        return start(flags)
    return start(0)
