"""A supply that only the operator can switch: labapp asks, warns and records, but cuts nothing."""

from gettext import gettext as _

from labapp.bench.heater.loop import HeaterLoop
from labapp.bench.interlocks import supply_watch
from labapp.bench.state.status import HeaterMode, HeaterState, RunState


class HandHeater(HeaterLoop):
    def follow(self, voltage_v: float) -> float:
        context, control, circuit = self.context, self.context.control, self.heating.circuit
        reading = self.supply.read()
        self.record(reading, context.time.now_s())
        if reading.output_on and self.state is HeaterState.OFF:
            self.note_on()
            control.take_over_by_hand()
        elif not reading.output_on and self.state is not HeaterState.OFF:
            self.note_off()
        faults = supply_watch.over_limits(reading, circuit, self.heating.limits)
        faults += supply_watch.wrong_resistance(reading, circuit, self.heating.limits.resistance_tolerance)
        control.report("supply", faults)
        control.set_heating(reading.output_on)

        must_be_off = control.mode is HeaterMode.OFF or context.journal.state is not RunState.RUNNING
        follows_orders = control.manual_level or (
            control.mode is HeaterMode.PROGRAMME and self.heating.programme.peak_v
        )
        self.instruction = None
        if reading.output_on and (must_be_off or (follows_orders and voltage_v == 0)):
            self.instruction = _("Switch the supply off, and mark it off.")
            if must_be_off:
                self.raise_alarm(_("labapp cannot cut this supply's power."))
        elif voltage_v > 0 and not (
            reading.output_on and abs(reading.voltage_v - voltage_v) < 0.1 * voltage_v
        ):
            text = _("Set the supply to {voltage:.3g} V, switch it on, and enter what it shows.")
            self.instruction = text.format(voltage=voltage_v)
        if reading.output_on and not must_be_off:
            self.state, self.alarm = HeaterState.ON, None
        return context.time.now_s() + self.poll_s

    def leave(self) -> None:
        self.instruction = None
