"""The current limit and the protection levels that a supply is given for a voltage."""

import math
from gettext import gettext as _

from instruments import RefusedError, SettingError, Supply
from labapp.bench.preflight import HeatingPlan
from labapp.setup.bench import Limits


def current_limit_a(heating: HeatingPlan, limits: Limits, voltage_v: float) -> float:
    """Room for the lowest resistance that the interlock accepts."""
    wanted_a = 1.1 * (1 + limits.resistance_tolerance) * voltage_v / heating.circuit.total_ohm
    limit_a = 1.05 * (limits.current_a or math.inf)
    return min(wanted_a + 0.02, limit_a, heating.supply.max_current_a or math.inf)


def protect(supply: Supply, heating: HeatingPlan, limits: Limits, voltage_v: float) -> bool:
    """False if the supply lacks either protection. That is no reason not to heat."""
    try:
        return supply.protect(1.1 * voltage_v + 0.5, 1.1 * current_limit_a(heating, limits, voltage_v) + 0.02)
    except (RefusedError, SettingError):
        return False


def no_protection() -> str:
    return _("The supply's own protection against over-voltage or over-current cannot be set.")


def set_timer(supply: Supply, duration_s: float) -> bool:
    """False if the supply has no timer, in whichever way its driver says so."""
    try:
        return supply.set_timer(duration_s)
    except (RefusedError, SettingError):
        return False
