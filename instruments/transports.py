"""Ways of moving bytes to an instrument, chosen by the form of its address."""

import re
import socket
from gettext import gettext as _
from typing import Protocol

from instruments.errors import SettingError
from instruments.instrument import Connection, SerialFormat

_HOST_AND_PORT = re.compile(r"(?:tcp://)?([\w.-]+):(\d+)")
_HOST = re.compile(r"tcp://([\w.-]+)|([\w-]+(?:\.[\w-]+)+|localhost)")


class Transport(Protocol):
    """Opening and using one may raise anything: the libraries below have no common error."""

    keeps_stale_replies: bool  # True on a wire, where a late reply outlives closing and reopening

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """Some bytes as soon as there are any, or none after the timeout."""

    def close(self) -> None: ...


def network_address(address: str, usual_port: int) -> tuple[str, int] | None:
    """The host and port, if the address is a plain network one."""
    if found := _HOST_AND_PORT.fullmatch(address):
        if not 0 < int(found[2]) < 65536:
            raise SettingError(_("{port} is not a TCP port number.").format(port=found[2]))
        return found[1], int(found[2])
    if found := _HOST.fullmatch(address):
        return found[1] or found[2], usual_port
    return None


def is_serial(address: str) -> bool:
    if "::" in address:
        return address.upper().startswith("ASRL")
    return network_address(address, 0) is None


def open_transport(connection: Connection, serial: SerialFormat, usual_port: int) -> Transport:
    address = connection.address.strip()
    if not address:
        raise SettingError(_("The instrument has no address. Give one in the setup, or simulate the bench."))
    if "::" in address:
        from instruments.visa_transport import VisaTransport

        return VisaTransport(address, serial, connection.timeout_s)
    if host_and_port := network_address(address, usual_port):
        return TcpTransport(host_and_port, connection.timeout_s)
    from instruments.serial_transport import SerialTransport

    return SerialTransport(address, serial, connection.timeout_s)


class TcpTransport:
    keeps_stale_replies = False

    def __init__(self, address: tuple[str, int], timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._socket = socket.create_connection(address, timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self._socket.settimeout(self._timeout_s)
        self._socket.sendall(data)

    def read(self, timeout_s: float) -> bytes:
        self._socket.settimeout(timeout_s)
        try:
            data = self._socket.recv(1 << 18)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionError(_("the instrument closed the connection"))
        return data

    def close(self) -> None:
        self._socket.close()
