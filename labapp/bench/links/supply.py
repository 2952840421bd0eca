"""Leaving a supply safe, and as it was found. The guardian uses this too, so it imports little."""

from instruments import Supply
from instruments.supply import RestoresSettings, Settings


def switch_off(supply: Supply) -> None:
    """Every "off" in labapp and its guardian is this call. It returns once the output is read back as off.

    It is for whoever holds the supply: in a run, only the heater's thread.
    """
    supply.switch_off()


def read_found(supply: Supply) -> Settings | None:
    """None if the driver cannot put them back."""
    return supply.read_settings() if isinstance(supply, RestoresSettings) else None


def put_back(supply: Supply, found: Settings | None) -> None:
    """Call it only once the output is confirmed off."""
    if found is not None and isinstance(supply, RestoresSettings):
        supply.restore_settings(found)
    else:
        supply.set_timer(None)  # or the next person's output would go off by itself
