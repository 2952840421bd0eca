"""Leaving a supply as it was found. The guardian uses this too, so it imports little."""

from instruments import Supply
from instruments.supply import RestoresSettings, Settings


def read_found(supply: Supply) -> Settings | None:
    """None if the driver cannot put them back."""
    return supply.read_settings() if isinstance(supply, RestoresSettings) else None


def put_back(supply: Supply, found: Settings | None) -> None:
    """Call it only once the output is confirmed off."""
    if found is not None and isinstance(supply, RestoresSettings):
        supply.restore_settings(found)
    else:
        supply.set_timer(None)  # or the next person's output would go off by itself
