"""What a heater may be given, and the safeguards that its supply is set to."""

import math
from contextlib import suppress
from dataclasses import dataclass
from gettext import gettext as _

from instruments import RefusedError, SettingError, Supply, SupplyInfo
from labapp.analysis.programme import Circuit, Programme
from labapp.setup.bench import Limits

_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class HeatingPlan:
    circuit: Circuit
    programme: Programme
    supply: SupplyInfo
    limits: Limits
    heating_s: float  # the limit, whether given or worked out

    def why_not_possible(self, voltage_v: float) -> str | None:
        """Why the heater cannot be given this voltage, if it cannot."""
        limits, supply = self.limits, self.supply
        current_a = voltage_v / self.circuit.total_ohm
        beyond_supply = _("It needs {needed:.4g} {unit}, but the supply gives at most {most:g} {unit}.")
        beyond_limit = _("It needs {needed:.4g} {unit}, but the setup's limit is {most:g} {unit}.")
        for text, needed, most, unit in (
            (beyond_supply, voltage_v, supply.max_voltage_v, "V"),
            (beyond_supply, current_a, supply.max_current_a, "A"),
            (beyond_supply, voltage_v * current_a, supply.max_power_w, "W"),
            (beyond_limit, voltage_v, limits.voltage_v, "V"),
            (beyond_limit, current_a, limits.current_a, "A"),
            (beyond_limit, self.circuit.nominal_power_w(voltage_v), limits.power_w, "W"),
        ):
            if most and needed > most * _ROUNDING:
                return text.format(needed=needed, most=most, unit=unit)
        return None

    def current_limit_a(self, voltage_v: float) -> float:
        """Room for the lowest resistance that the interlock accepts."""
        wanted_a = 1.1 * (1 + self.limits.resistance_tolerance) * voltage_v / self.circuit.total_ohm
        limit_a = 1.05 * (self.limits.current_a or math.inf)
        return min(wanted_a + 0.02, limit_a, self.supply.max_current_a or math.inf)

    def protect(self, supply: Supply, voltage_v: float) -> str | None:
        """What to tell the operator if the supply lacks either protection. That is no reason not to heat."""
        with suppress(RefusedError, SettingError):
            if supply.protect(1.1 * voltage_v + 0.5, 1.1 * self.current_limit_a(voltage_v) + 0.02):
                return None
        return _("The supply's own protection against over-voltage or over-current cannot be set.")


def set_timer(supply: Supply, duration_s: float) -> bool:
    """False if the supply has no timer, in whichever way its driver says so."""
    with suppress(RefusedError, SettingError):
        return supply.set_timer(duration_s)
    return False
