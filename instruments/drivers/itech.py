"""ITECH IT6953A, and the rest of the IT6900A series."""

from dataclasses import replace

from instruments.drivers.scpi_supply import OVER_CURRENT, OVER_VOLTAGE, Dialect, Safeguard, ScpiSupply
from instruments.link import Wire
from instruments.supply import SupplyInfo, Trip

_MODEL = r"ITECH[^,]*,\s*IT69"
_IT6953A_POWER_W = 600.0
_FAULT = 3
_OVER_TEMPERATURE = 16


class IT6953A(ScpiSupply):
    wire = Wire(_MODEL, pause_after_setting_s=0.05)
    named_dialect = Dialect(
        _MODEL,
        OVER_VOLTAGE,
        OVER_CURRENT,
        (("VOLT:PROT:TRIP?", "over-voltage"), ("CURR:PROT:TRIP?", "over-current")),
        ("VOLT:PROT:CLE", "CURR:PROT:CLE"),
        timer=Safeguard("OUTP:TIM:DATA", "OUTP:TIM"),
    )
    level_commands = ("APPL {voltage_v:.3f},{current_a:.4f}",)
    may_have_several_outputs = False

    def connect(self) -> SupplyInfo:
        info = super().connect()
        return replace(
            info, max_power_w=_IT6953A_POWER_W if "6953" in info.identity else None, has_timer=True
        )

    def _trip(self) -> Trip | None:
        if (condition := self._optional.ask("STAT:QUES:COND?", int)) not in (None, _FAULT):
            return None
        if (trip := super()._trip()) or condition is None:
            return trip
        return "over-temperature" if self.link.query("STAT:QUES?", int) & _OVER_TEMPERATURE else "fault"
