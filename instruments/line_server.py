"""A small TCP server that answers commands, for the simulators and the Raspberry Pi bridge."""

import re
import select
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from gettext import gettext as _

from instruments.errors import SettingError

Send = Callable[[bytes], object]
Answer = Callable[[bytes, Send], None]

_LONGEST_COMMAND = 16384
_MOST_CONNECTIONS = 32


def answer_commands(pending: bytes, pattern: re.Pattern[bytes], answer: Answer, send: Send) -> bytes:
    """Answers each whole command, and returns the bytes that are left over."""
    position = 0
    while found := pattern.match(pending, position):
        position = found.end()
        answer(found[1], send)
    return pending[position:] if len(pending) - position <= _LONGEST_COMMAND else b""


class LineServer:
    def __init__(self, address: tuple[str, int], pattern: re.Pattern[bytes], answer: Answer) -> None:
        try:
            self._listener = socket.create_server(address)
        except (OSError, OverflowError) as error:
            message = _("Cannot listen on {host}, port {port}: {error}")
            raise SettingError(message.format(host=address[0], port=address[1], error=error)) from error
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._pattern, self._answer = pattern, answer
        self._lock = threading.Lock()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._admitting = True
        self._closing, self._closer = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, name=f"server {self.port}", daemon=True)
        self._acceptor.start()

    def admit(self, admitting: bool) -> None:
        """The port stays ours either way, so that no other program can take it meanwhile."""
        with self._lock:
            self._admitting = admitting
        if not admitting:
            self.hang_up()

    def hang_up(self) -> list[threading.Thread]:
        with self._lock:
            for client in self._clients:
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)
            return list(self._clients.values())

    def close(self) -> None:
        with suppress(OSError):
            self._closer.send(b"x")
        self._acceptor.join()
        for end in (self._listener, self._closing, self._closer):
            end.close()
        for thread in self.hang_up():
            thread.join(timeout=10)

    def _accept(self) -> None:
        while self._closing not in select.select([self._listener, self._closing], [], [])[0]:
            with suppress(OSError):
                self._take(self._listener.accept()[0])

    def _take(self, client: socket.socket) -> None:
        with self._lock:
            if not self._admitting:
                client.close()
                return
            if len(self._clients) >= _MOST_CONNECTIONS:
                # A pulled cable leaves its connection open for ever; the oldest makes room.
                with suppress(OSError):
                    next(iter(self._clients)).shutdown(socket.SHUT_RDWR)
            thread = threading.Thread(target=self._talk, args=[client], name="connection", daemon=True)
            self._clients[client] = thread
            thread.start()

    def _talk(self, client: socket.socket) -> None:
        def send(data: bytes) -> None:
            # Commands that came before the other end went away are still obeyed.
            with suppress(OSError):
                client.sendall(data)

        pending = b""
        try:
            with suppress(OSError):
                client.setblocking(True)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while (data := client.recv(65536)) and self._admitting:
                    pending = answer_commands(pending + data, self._pattern, self._answer, send)
        finally:
            with self._lock:
                del self._clients[client]
                client.close()
