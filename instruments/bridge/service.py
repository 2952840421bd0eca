"""Answers labapp's requests. It can start, read and stop a scan, and nothing else."""

import re
import socket
import threading
import time
from collections.abc import Callable
from gettext import gettext as _
from typing import Any

from instruments.bridge import messages
from instruments.bridge.hardware import Hardware
from instruments.bridge.scanner import Scanner
from instruments.errors import InstrumentError
from instruments.line_server import Send

COMMAND = re.compile(rb"([^\n]*)\n")
_MAX_SCANS = 1000
# A scan that was read this recently belongs to a run in progress.
_IN_USE_S = 3.0


class Bridge:
    def __init__(
        self, hardware: Hardware, name: str = "", run: Callable[[Scanner], None] = Scanner.start
    ) -> None:
        self.scanner: Scanner | None = None
        self._hardware, self._run = hardware, run
        self._identity = f"{messages.IDENTITY}{name or socket.gethostname()},{messages.VERSION}"
        self._lock = threading.RLock()
        self._client = ""
        self._read_s = 0.0

    def answer(self, command: bytes, send: Send) -> None:
        send(self.respond(command.decode("latin-1").strip()).encode() + b"\n")

    def respond(self, command: str) -> str:
        if command.endswith("*IDN?"):  # perhaps behind the remains of a broken command
            return self._identity
        try:
            with self._lock:
                return self._obey(messages.decode(command))
        except InstrumentError as error:
            return messages.encode(error=str(error))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return "garbled"

    def stop(self) -> None:
        with self._lock:
            if self.scanner:
                self.scanner.stop()
            self.scanner, self._client = None, ""

    def _obey(self, request: dict[str, Any]) -> str:
        action, client = request["do"], str(request["client"])
        ours = client == self._client
        if action == "start":
            if self.scanner and not ours and time.monotonic() - self._read_s < _IN_USE_S:
                return messages.encode(error=_("Another program is reading this Raspberry Pi."))
            scanner = Scanner(messages.requested_config(request), self._hardware)
            self.stop()
            self.scanner, self._client, self._read_s = scanner, client, time.monotonic()
            self._run(scanner)
        elif action == "read" and ours and self.scanner:
            self._read_s = time.monotonic()
            first, scans = self.scanner.since(int(request["next"]), min(int(request["most"]), _MAX_SCANS))
            return messages.encode(first=first, scans=scans, more=first + len(scans) < self.scanner.count)
        elif action == "stop" and ours:
            self.stop()
        return messages.encode(scanning=client == self._client)
