"""A first word with one instrument. It sets nothing, and never switches an output on."""

from contextlib import ExitStack, suppress
from functools import cache
from gettext import gettext as _
from typing import Any

from instruments import BATHS, DAQS, SUPPLIES, BathInfo, Clock, SettingError, SupplyInfo
from instruments.registry import DriverRegistry
from labapp.bench.links.lock import bench_lock
from labapp.bench.links.supply import switch_off
from labapp.bench.links.wiring import bath_config, daq_config, supply_config
from labapp.errors import SetupError
from labapp.setup import Setup

REGISTRIES: dict[str, DriverRegistry[Any, Any]] = {"daq": DAQS, "supply": SUPPLIES, "bath": BATHS}


@cache
def driver_titles(table: str) -> dict[str, str]:
    """Kept, since looking for other packages' drivers reads the disk."""
    titles = {}
    for name in REGISTRIES[table].names():
        with suppress(SettingError):
            titles[name] = REGISTRIES[table].find(name).title
    return titles


def try_connection(setup: Setup, table: str) -> tuple[str, bool]:
    """What to tell the user, and whether an output had to be switched off."""
    settings = getattr(setup, table)
    driver = REGISTRIES[table].find(settings.driver)
    if driver.needs_address and not settings.address:
        raise SetupError(_("Type its address first, or find it among the ports."))
    with ExitStack() as stack:
        stack.enter_context(bench_lock(settings.address or settings.driver))
        device = driver.open(_config(setup, table), Clock())
        stack.callback(device.close)
        info = device.connect()
        identity = info.identity if isinstance(info, SupplyInfo | BathInfo) else info
        if isinstance(info, SupplyInfo) and info.found_on and info.can_switch:
            switch_off(device)  # as before a run: Heater off cannot reach the supply while this holds it
            text = _("Connected to {identity}. Its output was on, and is now off.")
            return text.format(identity=identity), True
    return _("Connected to {identity}.").format(identity=identity), False


def _config(setup: Setup, table: str) -> Any:
    if table == "daq" and setup.daq:
        return daq_config(setup.daq, setup.channels)
    if table == "supply" and setup.supply:
        return supply_config(setup.supply)
    assert setup.bath
    return bath_config(setup.bath)
