"""A VISA resource through pyvisa: a vendor's VISA where one is installed, or else pyvisa-py."""

import threading
from functools import cache
from gettext import gettext as _

import pyvisa
from pyvisa.constants import ControlFlow, Parity, StatusCode
from pyvisa.resources import MessageBasedResource, SerialInstrument

from instruments.errors import SettingError
from instruments.transports import SerialFormat

_OPENING = threading.Lock()


@cache
def _resource_manager() -> pyvisa.ResourceManager:
    return pyvisa.ResourceManager()


def resource_manager() -> pyvisa.ResourceManager:
    """Shared and never closed, since closing it closes every instrument."""
    with _OPENING:
        return _resource_manager()


class VisaTransport:
    """Never sends a device clear: that aborts a running scan, and spins for ever on a closed socket."""

    def __init__(self, address: str, form: SerialFormat, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self.keeps_stale_replies = not address.upper().endswith("::SOCKET")
        resource = resource_manager().open_resource(address, open_timeout=round(timeout_s * 1000))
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
