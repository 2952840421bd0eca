"""A simulated ITECH IT6953A on a serial line."""

from instruments.simulated.scpi import Handler, Refusal, number_within
from instruments.simulated.scpi_supply import ScpiSupply

_EVENT_BITS = {"over-temperature": 16, "over-voltage": 512, "over-current": 1024}


class IT6953A(ScpiSupply):
    """Its timer counts from `OUTP ON`, and rewriting the time does not restart the count."""

    identity = "ITECH Ltd., IT6953A, SIMULATED, 1.00"
    address_form = "socket://127.0.0.1:{port}"
    max_voltage_v = 150.0
    max_current_a = 10.0
    max_power_w = 600.0

    def own_handlers(self) -> dict[str, Handler]:
        return {
            **super().own_handlers(),
            **self.level("CURR:PROT", "trip_current_a", 1.1 * self.max_current_a),
            **self.toggle("CURR:PROT:STAT", "current_protected"),
            **self.trip_handlers("over-voltage", "VOLT:PROT:TRIP?", "VOLT:PROT:CLE"),
            **self.trip_handlers("over-current", "CURR:PROT:TRIP?", "CURR:PROT:CLE"),
            **self.level("OUTP:TIM:DATA", "timer_s", 99999.9),
            **self.toggle("OUTP:TIM", "timed"),
            "APPL": self._apply,
            "MEAS:POW?": lambda text: f"{self.measured(self._output.power_w):.3f}",
            "STAT:QUES:COND?": lambda text: (
                3 if self.knobs.trip else self._output.output_on + self.limiting_current
            ),
            "STAT:QUES?": lambda text: _EVENT_BITS.get(self.knobs.trip or "", 0),
        }

    def allow(self, header: str) -> None:
        if not (self.remote or header.endswith("?") or header in ("SYST:REM", "SYST:LOC")):
            raise Refusal(-200, "Execution error")

    def _apply(self, text: str) -> None:
        voltage, _comma, current = text.partition(",")
        self.knobs.voltage_v, self.knobs.current_a = (
            number_within(voltage, 0, self.max_voltage_v),
            number_within(current, 0, self.max_current_a) if current else self.knobs.current_a,
        )
