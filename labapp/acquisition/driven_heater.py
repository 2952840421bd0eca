"""A supply that labapp switches. Every way to "off" passes through `_switch_off`."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from gettext import gettext as _
from typing import TypeVar

from instruments import InstrumentError, LinkError, SupplyReading
from instruments.link import Linked
from labapp.acquisition import supply_levels
from labapp.acquisition.crew import Crew
from labapp.acquisition.found_settings import put_back
from labapp.acquisition.heater_loop import OFF, HeaterLoop
from labapp.acquisition.safety import supply_watch
from labapp.acquisition.safety.circuit_watch import CircuitWatch
from labapp.acquisition.safety.faults import Cause, Fault
from labapp.acquisition.status import HeaterMode, HeaterState
from labapp.records.session import EventKind

Answer = TypeVar("Answer")

_RETRY_S = 0.25
_LONGEST_REST_S = 0.25  # the guardian counts a rest as silence
_PROOF_POLL_S = 0.1
_TIMER_MARGIN_S = 10.0
_TIMER_RENEWAL_S = 3.0
_LONGEST_TIMER_S = 99_000.0


def _no_guardian() -> Fault:
    return Fault(Cause.GUARDIAN, _("The guardian process does not answer."))


class DrivenHeater(HeaterLoop):
    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self._guardian = crew.ready.guardian
        self._set_v = self._protected_v = 0.0
        self._read_due_s = -math.inf
        self._timer_ends_s = math.inf
        self._circuit = CircuitWatch(self.heating.circuit, self.limits.resistance_tolerance)
        self._has_told_resistance = self._has_told_protection = False

    def follow(self, voltage_v: float) -> float:
        self._pulse()
        if self._guardian and self._guardian.is_lost and self.state is HeaterState.ON:
            self.crew.control.latch(_no_guardian())
        try:
            if self.state is HeaterState.UNCONFIRMED or (voltage_v == 0 and self.state is HeaterState.ON):
                self._switch_off()
            elif voltage_v > 0:
                self._heat(voltage_v)
            elif not self._protected_v and self.heating.programme.peak_v and self.reading:
                self._protect(self.heating.programme.peak_v)  # ahead of time, to keep the first edge sharp
            if self.crew.time.now_s() >= self._read_due_s - 1e-5:
                self._read()
        except InstrumentError as error:
            self._failed(error)
        if self.crew.control.trip and self.state is HeaterState.ON:
            self._switch_off()
        if self.state is HeaterState.UNCONFIRMED:
            return self.crew.time.now_s() + _RETRY_S
        if self._guardian and self.state is HeaterState.ON:
            self._pulse()
            return min(self._read_due_s, self.crew.time.now_s() + _LONGEST_REST_S)
        return self._read_due_s

    def leave(self) -> None:
        try:
            self._call(self.supply.switch_off)
        except InstrumentError as error:
            text = _("The heater was off when last read, but the supply does not confirm it now. {reason}")
            self.crew.journal.tell(EventKind.WARNING, text.format(reason=error))
            return
        if self._guardian:
            self._guardian.disarm()
        try:
            self._call(lambda: put_back(self.supply, self.crew.ready.bench.found_settings))
        except InstrumentError as error:
            text = _("The supply's settings could not be put back as they were found. {reason}")
            self.crew.journal.tell(EventKind.WARNING, text.format(reason=error))

    def _heat(self, voltage_v: float) -> None:
        if self.state is HeaterState.ON and self.crew.time.now_s() > self._timer_ends_s - _TIMER_RENEWAL_S:
            # The only sure way to restart a supply's timer is to switch its output off and on.
            self._read()
            if self.state is HeaterState.ON and not self.crew.control.trip:
                with self.crew.power.changing(self.crew.time.now_s()):
                    self._call(self.supply.switch_off)
                    self.record(OFF, self._edge_s())
                    self._circuit.set_level(self.crew.time.now_s(), 0.0)
                self.crew.journal.tell(
                    EventKind.NOTICE, _("The output blinked, to restart the supply's timer.")
                )
                self._switch_on(voltage_v)
        elif self.state is HeaterState.OFF:
            self._switch_on(voltage_v)
        elif voltage_v != self._set_v:
            with self.crew.power.changing(self.crew.time.now_s()):
                self._set_level(voltage_v)
                self._expect(voltage_v)

    def _switch_on(self, voltage_v: float) -> None:
        crew, control = self.crew, self.crew.control
        control.set_heating(True)
        self._set_level(voltage_v)
        now_s = crew.time.now_s()
        timer_s = self.heating.heating_s
        if control.mode is HeaterMode.PROGRAMME:
            timer_s = min(timer_s, self.heating.programme.heats_until_s(now_s) - now_s)
        # The margin also covers a supply's clock that runs fast.
        timer_s = min(1.002 * timer_s + _TIMER_MARGIN_S, _LONGEST_TIMER_S)
        has_timer = self._call(lambda: supply_levels.set_timer(self.supply, timer_s))
        if self.heating.supply.has_timer and not has_timer:
            text = _("The supply refused to set its timer. If the computer dies, the heater will stay on.")
            crew.journal.tell(EventKind.WARNING, text)
        if self._guardian and not self._guardian.arm():
            control.latch(_no_guardian())
        # Setting up took time, in which an interlock or the operator may have said no.
        if control.demand(crew.time.now_s())[0] == 0:
            self._switch_off()
            return
        was_off, self.state = self.state is HeaterState.OFF, HeaterState.ON
        self._timer_ends_s = crew.time.now_s() + 0.998 * timer_s if has_timer else math.inf
        with crew.power.changing(crew.time.now_s()):
            self.supply.switch_on()  # never repeated: a link that has just failed is not trusted with heat
            self._expect(voltage_v)
        if was_off:
            self.note_on()

    def _switch_off(self) -> None:
        crew, is_edge = self.crew, self.state is HeaterState.ON
        try:
            with crew.power.changing(crew.time.now_s()) if is_edge else nullcontext():
                self._pulse()
                self.supply.switch_off()
                if self.reading:
                    self.record(OFF, self._edge_s() if is_edge else crew.time.now_s())
        except InstrumentError as error:
            self.crew.control.latch(Fault(Cause.SUPPLY, _("The supply does not confirm that it is off.")))
            self.raise_alarm(str(error))
            return
        self._read_due_s = -math.inf
        self._settle_off()

    def _settle_off(self) -> None:
        if self.state is not HeaterState.OFF:
            self._circuit.set_level(self.crew.time.now_s(), 0.0)
            self.note_off()
        self.crew.control.set_heating(False)
        if self.crew.control.trip:
            self._protected_v = 0.0  # setting it again clears the supply's own trip
        if self._guardian:
            self._guardian.disarm()

    def _protect(self, voltage_v: float) -> None:
        self._protected_v = voltage_v
        is_set = self._call(lambda: supply_levels.protect(self.supply, self.heating, self.limits, voltage_v))
        if not (is_set or self._has_told_protection):
            self._has_told_protection = True
            self.crew.journal.tell(EventKind.NOTICE, supply_levels.no_protection())

    def _set_level(self, voltage_v: float) -> None:
        if voltage_v > self._protected_v:
            self._protect(max(voltage_v, self.heating.programme.peak_v))
        # The current limit stays put: some supplies trip if it falls before their voltage has.
        limit_a = supply_levels.current_limit_a(self.heating, self.limits, self._protected_v)
        self._call(lambda: self.supply.set_level(voltage_v, limit_a))
        self._set_v = voltage_v

    def _edge_s(self) -> float:
        """When the output changed: as the command went out, well before the supply confirmed it."""
        crew = self.crew
        if isinstance(self.supply, Linked):
            written_s = round(self.supply.link.written_s - crew.time.on_clock_s(0.0), 6)
            if written_s > crew.power.commanded_s:
                return written_s
        return crew.time.now_s()

    def _expect(self, voltage_v: float) -> None:
        """The resistance last measured gives the power, until the supply's meters show it."""
        self._circuit.set_level(self.crew.time.now_s(), voltage_v)
        self.crew.power.add(self._edge_s(), self._expected_w())
        self._read_due_s = -math.inf

    def _expected_w(self) -> float:
        return self._circuit.power_share * self.heating.circuit.nominal_power_w(self._set_v)

    def _read(self) -> None:
        crew = self.crew
        asked_s = crew.time.now_s()
        self._read_due_s = asked_s + self.poll_s
        reading = self._call(self.supply.read)
        if self.reading is None:
            crew.journal.tell(EventKind.LINK, _("The supply is back."))
        now_s = crew.time.now_s()
        faults = supply_watch.over_limits(reading, self.heating.circuit, self.limits)
        faults += self._circuit.see(asked_s, reading)
        if self._circuit.wants_proof:
            self._read_due_s = asked_s + _PROOF_POLL_S
        is_heating = self.state is HeaterState.ON and reading.output_on
        is_changing = is_heating and not self._circuit.is_settled
        self.record(reading, now_s, self._expected_w() if is_changing else None)
        if is_heating:
            if not (faults or is_changing):
                self._tell_resistance(reading)
        elif self.state is HeaterState.ON:
            faults = [supply_watch.went_off(reading)]
        elif self.state is HeaterState.OFF and reading.output_on:
            faults = [Fault(Cause.OUTPUT_ON, _("The supply's output came on, and not by labapp."))]
            if self._guardian:
                self._guardian.arm()
            self.note_on()
        crew.control.report("supply", faults)
        if faults and self.state is not HeaterState.OFF:
            self._switch_off()

    def _tell_resistance(self, reading: SupplyReading) -> None:
        circuit = self.heating.circuit
        if not self._has_told_resistance and supply_watch.wrong_resistance(reading, circuit, 0.03):
            self._has_told_resistance = True
            text = _(
                "The heater measures {ohm:.4g} Ω. Give that as resistance_ohm to get the power asked for."
            )
            self.crew.journal.tell(
                EventKind.NOTICE, text.format(ohm=supply_watch.heater_ohm(reading, circuit))
            )

    def _failed(self, error: InstrumentError) -> None:
        control = self.crew.control
        self._read_due_s = self.crew.time.now_s() + self.poll_s
        if isinstance(error, LinkError):
            self.reading = None
            if self.state is not HeaterState.OFF:
                self.crew.power.add(self.crew.time.now_s(), math.nan)
            text = _("The supply is lost. {reason}").format(reason=error)
            control.report("supply", [Fault(Cause.LOST_SUPPLY, text)])
        else:
            control.latch(Fault(Cause.SUPPLY, str(error)))
        if self.state is HeaterState.ON:
            self._switch_off()
        elif self.state is HeaterState.OFF:
            self._settle_off()

    def _call(self, action: Callable[[], Answer]) -> Answer:
        """One spoilt reply is not a lost supply."""
        self._pulse()
        try:
            return action()
        except LinkError:
            if self.crew.control.trip and self.state is HeaterState.ON:
                raise  # switching off is more urgent
            self._pulse()
            return action()

    def _pulse(self) -> None:
        if self._guardian:
            self._guardian.pulse()
