"""A supply and a bath worked by an operator who does at once whatever was entered or asked."""

from typing import Any

from instruments.bath import BathReading
from instruments.simulated.bath import SimulatedBath
from instruments.simulated.supply import SimulatedSupply
from instruments.supply import SupplyReading


class ManualSupply(SimulatedSupply):
    def serve(self, port: int = 0) -> str:
        return ""

    def attach(self, driver: Any) -> None:
        driver.on_entry = self._turn_knobs

    def _turn_knobs(self, entered: SupplyReading) -> None:
        with self._now() as time_s:
            # The voltage is set; the current is whatever the heater then draws.
            self.knobs.voltage_v, self.knobs.current_a = entered.voltage_v, 1000.0
            self.switch(entered.output_on, time_s)


class ManualBath(SimulatedBath):
    def serve(self, port: int = 0) -> str:
        return ""

    def attach(self, driver: Any) -> None:
        driver.on_request = self._turn_knobs

    def _turn_knobs(self, wanted: BathReading) -> None:
        with self._now():
            self.running = wanted.running
            if wanted.setpoint_c is not None:
                self.setpoint_c = wanted.setpoint_c
