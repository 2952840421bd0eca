"""The base of every simulator: a device's bytes on a loopback port, and the faults of its link."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from instruments.line_server import LineServer, Send
from instruments.simulated.world import World


@dataclass(frozen=True)
class _Mishap:
    to: str
    delay_s: float = 0.0
    kept_share: float = 1.0


class Simulator:
    """A subclass gives `respond`, and `power_on` if the device has any state."""

    address_form = "socket://127.0.0.1:{port}"
    command_pattern = re.compile(rb"([^\n]*)\n")  # group 1 is one command
    reply_end = "\n"

    def __init__(self, config: Any, world: World) -> None:
        self.world = world
        self.address = ""
        self.silent = False  # while set, commands are lost on the way, as with a pulled serial cable
        self._mishaps: list[_Mishap] = []
        self._server: LineServer | None = None

    def respond(self, command: str, time_s: float) -> str | None:
        """The reply without its ending, or None for no reply. The world is locked meanwhile."""
        raise NotImplementedError

    def power_on(self, time_s: float) -> None:
        """Puts the device in the state that it wakes up in."""

    def settle(self, time_s: float) -> None:
        """Called after every command and injected fault, to work out what follows from it."""

    def attach(self, driver: Any) -> None:
        """Lets a hand-operated device, which has no link, follow what the operator enters."""

    def serve(self, port: int = 0) -> str:
        """Listens on loopback, for any number of connections, and returns the address for the driver."""
        self._server = LineServer(("127.0.0.1", port), self.command_pattern, self._answer)
        self.address = self.address_form.format(port=self._server.port)
        return self.address

    def close(self) -> None:
        if self._server:
            self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def link_down(self) -> None:
        """Drops every connection, and new ones too, until `link_up`. The device carries on."""
        if self._server:
            self._server.admitting = False
            self._server.hang_up()

    def link_up(self) -> None:
        if self._server:
            self._server.admitting = True

    def delay_reply(self, delay_s: float, to: str = "") -> None:
        """Holds back, for real seconds, the next reply to a command that starts with `to`."""
        with self.world.lock:
            self._mishaps.append(_Mishap(to, delay_s=delay_s))

    def cut_reply(self, to: str = "", kept_share: float = 0.5) -> None:
        """Sends only the first part of the next reply to a command that starts with `to`."""
        with self.world.lock:
            self._mishaps.append(_Mishap(to, kept_share=kept_share))

    def power_cycle(self) -> None:
        with self._now() as time_s:
            self.power_on(time_s)
        # A serial cable notices nothing, but a network connection dies.
        if self._server and not self.address.startswith("socket://"):
            self._server.hang_up()

    @contextmanager
    def _now(self) -> Iterator[float]:
        with self.world.lock:
            time_s = self.world.now_s()
            yield time_s
            self.settle(time_s)

    def _answer(self, data: bytes, send: Send) -> None:
        if self.silent:
            return
        command = data.decode("latin-1").strip()
        with self._now() as time_s:
            reply = self.respond(command, time_s)
            if reply is None:
                return
            mishap = next((mishap for mishap in self._mishaps if command.startswith(mishap.to)), None)
            if mishap:
                self._mishaps.remove(mishap)
        data = (reply + self.reply_end).encode("latin-1")
        if mishap:
            time.sleep(mishap.delay_s)
            data = data[: int(len(data) * mishap.kept_share)]
        send(data)
