"""Lists of addresses to choose from. Nothing in this package calls these by itself."""

from dataclasses import dataclass
from gettext import gettext as _

from instruments.errors import LinkError


@dataclass(frozen=True)
class Port:
    address: str
    description: str = ""


def list_serial_ports() -> list[Port]:
    """Asks the operating system; no port is opened."""
    from serial.tools.list_ports import comports

    return [Port(port.device, port.description.removeprefix("n/a")) for port in sorted(comports())]


def list_visa_ports() -> list[Port]:
    """Takes seconds, and may broadcast on the local network. Raw sockets (port 5025) are never found."""
    from instruments.visa_transport import with_visa

    try:
        return [Port(address) for address in sorted(with_visa(lambda visa: visa.list_resources()))]
    except Exception as error:
        raise LinkError(_("The search for VISA instruments failed: {error}").format(error=error)) from error
