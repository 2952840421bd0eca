"""One labapp for each instrument. The system drops a lock when its process ends, however it ends."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from gettext import gettext as _
from pathlib import Path

from filelock import FileLock, Timeout

from instruments.transports import network_address
from labapp.errors import LabappError
from labapp.folders import state_folder

_VISA_NETWORK = re.compile(
    r"TCPIP\d*::([^:]+)(?:::(\d+)::SOCKET|(?:::(?:inst|hislip)0)?(?:::INSTR)?)", re.IGNORECASE
)
_USUAL_PORT = 5025


class BenchInUse(LabappError):
    """Another labapp, or another job in this one, has the instrument."""


def instrument_key(address: str) -> str:
    """The same text for the different ways of writing one address."""
    address = address.strip()
    if serial := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?", address, re.IGNORECASE):
        address = f"COM{serial[1]}" if serial[1].isdigit() else serial[1]
    if visa := _VISA_NETWORK.fullmatch(address):
        address = f"{visa[1]}:{visa[2] or _USUAL_PORT}"
    if found := network_address(address.lower().removeprefix("socket://"), _USUAL_PORT):
        return f"{found[0].replace('localhost', '127.0.0.1')}:{found[1]}"
    if address.startswith("/"):
        return os.path.realpath(address)
    return address.lower().removeprefix("\\\\.\\")


@contextmanager
def bench_lock(address: str, wait_s: float = 0.5) -> Iterator[None]:
    """Hold an instrument by its address, or by its driver's name if it has none."""
    name = f"labapp-{hashlib.sha256(instrument_key(address).encode(errors='replace')).hexdigest()[:20]}.lock"
    try:
        try:
            # A folder in which all users of the computer may open each other's files.
            lock = _acquired(Path(os.environ.get("PUBLIC") or tempfile.gettempdir()) / name, wait_s)
        except Timeout:
            raise
        except OSError:
            lock = _acquired(state_folder() / name, wait_s)
    except Timeout:
        message = _("Another labapp is using the instrument at {address}. Stop that one first.")
        raise BenchInUse(message.format(address=address)) from None
    try:
        yield
    finally:
        lock.release()


def _acquired(path: Path, wait_s: float) -> FileLock:
    lock = FileLock(path, mode=0o666, thread_local=False)
    lock.acquire(timeout=wait_s)
    return lock
