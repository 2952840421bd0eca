"""Simulated SCPI supplies: a plain one, Keysight's E36300 and Rigol's DP800."""

from instruments.simulated.scpi import Handler, ScpiSimulator, number_within, on_or_off
from instruments.simulated.simulator import World
from instruments.simulated.supply import Knobs, SimulatedSupply
from instruments.supply import SupplyConfig, Trip


class ScpiSupply(SimulatedSupply, ScpiSimulator):
    """One output, and protection against over-voltage only."""

    identity = "Simulated,DC supply,SIMULATED,1.0"
    address_form = "tcp://127.0.0.1:{port}"
    max_voltage_v = 60.0
    output_words = ("0", "1")

    def __init__(self, config: SupplyConfig, world: World) -> None:
        super().__init__(config, world)
        self.handlers |= {
            "*RST": lambda text: self._reset(),
            "SYST:REM": lambda text: setattr(self, "remote", True),
            "SYST:LOC": lambda text: setattr(self, "remote", False),
            "OUTP": lambda text: self.switch(on_or_off(text), self.time_s),
            "OUTP?": lambda text: self.output_words[self._output.output_on],
            "MEAS:VOLT?": lambda text: f"{self.measured(self._output.voltage_v):.3f}",
            "MEAS:CURR?": lambda text: f"{self.measured(self._output.current_a):.4f}",
            **self.level("VOLT", "voltage_v", self.max_voltage_v),
            **self.level("CURR", "current_a", self.max_current_a),
            **self.own_handlers(),
        }

    def own_handlers(self) -> dict[str, Handler]:
        return {
            **self.level("VOLT:PROT", "trip_voltage_v", 1.1 * self.max_voltage_v),
            **self.toggle("VOLT:PROT:STAT", "voltage_protected"),
        }

    def power_on(self, time_s: float) -> None:
        super().power_on(time_s)
        self.errors.clear()

    def level(self, header: str, knob: str, highest: float) -> dict[str, Handler]:
        def ask(text: str) -> str:
            value = number_within(text, 0, highest) if text else min(getattr(self.knobs, knob), highest)
            return f"{value:.4f}"

        return {
            header: lambda text: setattr(self.knobs, knob, number_within(text, 0, highest)),
            header + "?": ask,
        }

    def toggle(self, header: str, knob: str) -> dict[str, Handler]:
        return {
            header: lambda text: setattr(self.knobs, knob, on_or_off(text)),
            header + "?": lambda text: self.output_words[getattr(self.knobs, knob)],
        }

    def trip_handlers(
        self, trip: Trip, query: str, clear: str, words: tuple[str, str] = ("0", "1")
    ) -> dict[str, Handler]:
        def clear_trip(text: str) -> None:
            # The output comes back as it was before the trip.
            if self.knobs.trip == trip:
                self.knobs.trip = None

        return {query: lambda text: words[self.knobs.trip == trip], clear: clear_trip}

    def _reset(self) -> None:
        self.switch(False, self.time_s)
        if not self.knobs.on:
            self.knobs = Knobs()


class _ThreeOutputs(ScpiSupply):
    """The heater is on the configured output; the others are only switches."""

    max_voltage_v = 30.0
    max_current_a = 3.0

    def __init__(self, config: SupplyConfig, world: World) -> None:
        super().__init__(config, world)
        self.selected = 1
        self.others_on = {output: False for output in (1, 2, 3) if output != config.output}
        for header, handler in self.handlers.items():
            if header.startswith(("OUTP", "VOLT", "CURR", "MEAS")):
                self.handlers[header] = self._on_selected(header, handler)
        self.handlers["INST:NSEL"] = lambda text: setattr(self, "selected", round(number_within(text, 1, 3)))
        self.handlers["INST:NSEL?"] = lambda text: self.selected

    def power_on(self, time_s: float) -> None:
        super().power_on(time_s)
        self.selected = 1

    def _on_selected(self, header: str, handler: Handler) -> Handler:
        def handle(text: str) -> object:
            if self.selected not in self.others_on:
                return handler(text)
            if header == "OUTP":
                self.others_on[self.selected] = on_or_off(text)
            return self.output_words[self.others_on[self.selected]] if header == "OUTP?" else "0"

        return handle


class KeysightE36300(_ThreeOutputs):
    identity = "Keysight Technologies,E36313A,SIMULATED,2.1.0-1.0.4-1.12"
    trips_at_current_limit = True
    max_voltage_v = 25.75
    max_current_a = 2.06

    def own_handlers(self) -> dict[str, Handler]:
        return {
            **self.level("VOLT:PROT", "trip_voltage_v", 1.1 * self.max_voltage_v),
            **self.toggle("CURR:PROT:STAT", "current_protected"),
            **self.trip_handlers("over-voltage", "VOLT:PROT:TRIP?", "VOLT:PROT:CLE"),
            **self.trip_handlers("over-current", "CURR:PROT:TRIP?", "CURR:PROT:CLE"),
        }

    def settle(self, time_s: float) -> None:
        self.knobs.voltage_protected = True  # it has no switch
        super().settle(time_s)


class RigolDP800(_ThreeOutputs):
    identity = "RIGOL TECHNOLOGIES,DP832,SIMULATED,00.01.16"
    output_words = ("OFF", "ON")

    def own_handlers(self) -> dict[str, Handler]:
        return {
            **self.level("OUTP:OVP:VAL", "trip_voltage_v", 1.1 * self.max_voltage_v),
            **self.level("OUTP:OCP:VAL", "trip_current_a", 1.1 * self.max_current_a),
            **self.toggle("OUTP:OVP", "voltage_protected"),
            **self.toggle("OUTP:OCP:STAT", "current_protected"),
            **self.trip_handlers("over-voltage", "OUTP:OVP:QUES?", "OUTP:OVP:CLE", ("NO", "YES")),
            **self.trip_handlers("over-current", "OUTP:OCP:QUES?", "OUTP:OCP:CLE", ("NO", "YES")),
        }
