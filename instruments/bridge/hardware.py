"""Everything that the boards need of the Pi, in one place where a simulation can stand in for it."""

import time
from gettext import gettext as _
from pathlib import Path
from typing import Any

from instruments.errors import SettingError

IIO = "bus/iio/devices"
ONE_WIRE = "bus/w1/devices"


class Hardware:
    def __init__(self, sysfs: Path = Path("/sys")) -> None:
        self._sysfs = sysfs

    def now_s(self) -> float:
        return time.monotonic()

    def iio_devices(self) -> list[str]:
        """In order of bus and chip select, because the kernel's own numbers can change at each boot."""
        folders = sorted((self._sysfs / IIO).glob("iio*"), key=lambda folder: folder.resolve())
        return [f"{IIO}/{folder.name}" for folder in folders]

    def exists(self, path: str) -> bool:
        return (self._sysfs / path).exists()

    def read(self, path: str) -> str:
        return (self._sysfs / path).read_text(encoding="latin-1").strip()

    def write(self, path: str, text: str) -> None:
        (self._sysfs / path).write_text(text, encoding="ascii")

    def mcc134(self, address: int) -> Any:
        try:
            import daqhats
        except (ImportError, OSError) as error:
            message = _("The MCC 134 needs its maker's daqhats library on the Raspberry Pi: {error}")
            raise SettingError(message.format(error=error)) from error
        return daqhats.mcc134(address)
