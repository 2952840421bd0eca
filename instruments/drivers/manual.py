"""A supply and a bath that have no link: the operator works them, and says what was done."""

from collections.abc import Callable
from gettext import gettext as _

from instruments.bath import BathConfig, BathInfo, BathReading
from instruments.clock import Clock
from instruments.errors import OutputStillOn
from instruments.instrument import Transcript
from instruments.supply import SupplyConfig, SupplyInfo, SupplyReading, check_level


class ManualSupply:
    """Readings are what the operator last entered; `wanted` is what they should be asked to set."""

    def __init__(self, config: SupplyConfig, clock: Clock) -> None:
        self.transcript = Transcript()
        self.wanted = SupplyReading(0.0, 0.0, False)
        self.on_entry: Callable[[SupplyReading], None] = lambda reading: None
        self._entered = SupplyReading(0.0, 0.0, False)

    def enter(self, voltage_v: float, current_a: float, output_on: bool) -> None:
        """May be called from any thread."""
        check_level(voltage_v, current_a)
        self._entered = SupplyReading(voltage_v, current_a, True) if output_on else SupplyReading(0, 0, False)
        self.transcript.note(f"entered {self._entered}")
        self.on_entry(self._entered)

    def connect(self) -> SupplyInfo:
        identity = _("Hand-operated supply (labapp cannot cut its power)")
        return SupplyInfo(identity, self._entered.output_on, can_switch=False)

    def protect(self, voltage_v: float, current_a: float) -> bool:
        return False

    def set_timer(self, duration_s: float | None) -> bool:
        return False

    def set_level(self, voltage_v: float, current_a: float) -> None:
        check_level(voltage_v, current_a)
        self.wanted = SupplyReading(voltage_v, current_a, self.wanted.output_on)

    def switch_on(self) -> None:
        self.wanted = SupplyReading(self.wanted.voltage_v, self.wanted.current_a, True)

    def switch_off(self) -> None:
        self.wanted = SupplyReading(self.wanted.voltage_v, self.wanted.current_a, False)
        if self._entered.output_on:
            raise OutputStillOn(
                _("labapp cannot cut this supply's power. Switch it off by hand, and mark it off.")
            )

    def read(self) -> SupplyReading:
        return self._entered

    def close(self) -> None:
        pass


class ManualBath:
    """Remembers what the operator should be asked to set. It has no probe to read."""

    def __init__(self, config: BathConfig, clock: Clock) -> None:
        self.transcript = Transcript()
        self.on_request: Callable[[BathReading], None] = lambda reading: None
        self._wanted = BathReading(None, None, False)

    def connect(self) -> BathInfo:
        return BathInfo(_("Hand-set bath"), remote=False)

    def set_temperature(self, setpoint_c: float) -> None:
        self._request(setpoint_c, self._wanted.running)

    def start(self) -> None:
        self._request(self._wanted.setpoint_c, True)

    def stop(self) -> None:
        self._request(self._wanted.setpoint_c, False)

    def read(self) -> BathReading:
        return self._wanted

    def close(self) -> None:
        pass

    def _request(self, setpoint_c: float | None, running: bool) -> None:
        self._wanted = BathReading(None, setpoint_c, running)
        self.transcript.note(f"asked for {self._wanted}")
        self.on_request(self._wanted)
