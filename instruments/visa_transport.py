"""A VISA resource through pyvisa: a vendor's VISA where one works, or else pyvisa-py."""

import threading
from collections.abc import Callable
from functools import cache
from gettext import gettext as _
from typing import TypeVar

import pyvisa
from pyvisa.constants import ControlFlow, Parity, StatusCode
from pyvisa.resources import MessageBasedResource, Resource, SerialInstrument

from instruments.errors import LinkError, SettingError
from instruments.instrument import SerialFormat

Result = TypeVar("Result")

_OPENING = threading.Lock()
_LIBRARY_FAULTS = (
    StatusCode.error_library_not_found,
    StatusCode.error_invalid_setup,
    StatusCode.error_system_error,
)


@cache
def _resource_manager(backend: str) -> pyvisa.ResourceManager:
    return pyvisa.ResourceManager(backend)


def with_visa(action: Callable[[pyvisa.ResourceManager], Result]) -> Result:
    """Where a vendor's library is installed but broken, pyvisa-py takes its place.

    A manager is shared and never closed, since closing it closes every instrument.
    """
    try:
        with _OPENING:
            manager = _resource_manager("")
    except Exception as error:
        broken = error
    else:
        try:
            return action(manager)
        except pyvisa.VisaIOError as error:
            if error.error_code not in _LIBRARY_FAULTS:
                raise
            broken = error
    try:
        with _OPENING:
            manager = _resource_manager("@py")
        return action(manager)
    except Exception as error:
        message = _(
            "The VISA library on this computer is broken ({reason}), and pyvisa-py failed in its place "
            "({error}). Repair or remove that library, or give a plain network address or serial port."
        )
        raise LinkError(message.format(reason=_one_line(broken), error=_one_line(error))) from error


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def _open(address: str, timeout_s: float) -> Resource:
    try:
        return with_visa(lambda visa: visa.open_resource(address, open_timeout=round(timeout_s * 1000)))
    except ValueError as error:
        if "install" not in str(error):
            raise
        message = _("{address} needs a vendor's VISA library, or a package for pyvisa-py: {error}")
        raise SettingError(message.format(address=address, error=_one_line(error))) from error


class VisaTransport:
    """Never sends a device clear: that aborts a running scan, and spins for ever on a closed socket."""

    def __init__(self, address: str, form: SerialFormat, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self.keeps_stale_replies = not address.upper().endswith("::SOCKET")
        resource = _open(address, timeout_s)
        try:
            if not isinstance(resource, MessageBasedResource):
                raise SettingError(_('"{address}" is not a valid VISA address.').format(address=address))
            resource.read_termination = "\n"
            resource.chunk_size = 1 << 20
            if isinstance(resource, SerialInstrument):
                _set_format(resource, form)
        except BaseException:
            resource.close()
            raise
        self._resource = resource

    def write(self, data: bytes) -> None:
        self._resource.timeout = self._timeout_s * 1000
        self._resource.write_raw(data)

    def read(self, timeout_s: float) -> bytes:
        self._resource.timeout = max(timeout_s * 1000, 1)
        try:
            return self._resource.read_raw()
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_timeout:
                raise
            return b""

    def close(self) -> None:
        self._resource.close()


def _set_format(port: SerialInstrument, form: SerialFormat) -> None:
    port.baud_rate = form.baud
    port.data_bits = form.data_bits
    port.parity = {"N": Parity.none, "E": Parity.even, "O": Parity.odd}[form.parity]
    if form.rts_cts or form.xon_xoff:
        port.flow_control = ControlFlow.rts_cts if form.rts_cts else ControlFlow.xon_xoff
