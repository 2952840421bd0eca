"""Any SCPI supply, with the protection commands of Keysight's E36300 and Rigol's DP800."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from gettext import gettext as _
from typing import NamedTuple

from instruments.clock import Clock
from instruments.drivers.scpi import OptionalQueries, errors_after
from instruments.errors import InstrumentError, LinkError, RefusedError, SettingError
from instruments.link import Link, Linked, Value, Wire, flag, number
from instruments.supply import (
    Settings,
    SupplyConfig,
    SupplyInfo,
    SupplyReading,
    Trip,
    check_level,
    confirm_off,
)

ANY_IDENTITY = r"[a-z]{2}[^,\"]*,[^,]*,[^,]*,"
_NO_VOLTAGE_V = 0.05
_SELECTION = "INST:NSEL"
_LEVELS = ("CURR", "VOLT")


class Safeguard(NamedTuple):
    """The headers that set a protection's or a timer's level, and that switch it on; None if it has none."""

    level: str | None
    switch: str | None


OVER_VOLTAGE = Safeguard("VOLT:PROT", "VOLT:PROT:STAT")
OVER_CURRENT = Safeguard("CURR:PROT", "CURR:PROT:STAT")


@dataclass(frozen=True)
class Dialect:
    model: str  # a pattern found in the identity
    over_voltage: Safeguard
    over_current: Safeguard
    trip_queries: tuple[tuple[str, Trip], ...] = ()
    clear_trips: tuple[str, ...] = ()
    timer: Safeguard | None = None

    @property
    def safeguards(self) -> list[Safeguard]:
        return [each for each in (self.over_voltage, self.over_current, self.timer) if each]


# A query that a supply does not know costs a timeout, so this one asks nothing about trips.
_STANDARD = Dialect("", OVER_VOLTAGE, OVER_CURRENT)
_E36300 = Dialect(
    r",\s*(EDU|E)363\d\dA",
    Safeguard("VOLT:PROT", None),
    Safeguard(None, "CURR:PROT:STAT"),  # it trips on reaching the current limit
    (("VOLT:PROT:TRIP?", "over-voltage"), ("CURR:PROT:TRIP?", "over-current")),
    ("VOLT:PROT:CLE", "CURR:PROT:CLE"),
)
_DP800 = Dialect(
    r",\s*DP8\d\d",
    Safeguard("OUTP:OVP:VAL", "OUTP:OVP"),
    Safeguard("OUTP:OCP:VAL", "OUTP:OCP:STAT"),
    (("OUTP:OVP:QUES?", "over-voltage"), ("OUTP:OCP:QUES?", "over-current")),
    ("OUTP:OVP:CLEAR", "OUTP:OCP:CLEAR"),
)


class ScpiSupply(Linked):
    wire = Wire(ANY_IDENTITY)
    named_dialect: Dialect | None = None
    level_commands: tuple[str, ...] = ("SOUR:CURR {current_a:.4f}", "SOUR:VOLT {voltage_v:.3f}")
    may_have_several_outputs = True

    def __init__(self, config: SupplyConfig, clock: Clock) -> None:
        super().__init__(Link(config, self.wire, clock))
        self._optional = OptionalQueries(self.link)
        self._output = config.output
        self._selection = (f"{_SELECTION} {config.output:d}",) if self.may_have_several_outputs else ()
        self._dialect = self.named_dialect or _STANDARD
        self._ratings: tuple[float | None, float | None] = (None, None)
        self._found_selection: float | None = None
        self._safeguards: dict[str, str] = {}  # what each header was last set to
        self._takeovers = 0
        self._guarded_at = (0, 0)

    def connect(self) -> SupplyInfo:
        identity = self.link.identify()
        known = (dialect for dialect in (_E36300, _DP800, _STANDARD) if re.search(dialect.model, identity))
        self._dialect = self.named_dialect or next(known)
        self._take_control()
        if self._selection and self._dialect is not _STANDARD:
            self._found_selection = self._setting(_SELECTION, number)
        if not self._selection or errors_after(self.link, *self._selection):
            if self._output != 1:
                raise SettingError(_("The supply has no output {output}.").format(output=self._output))
            self._selection = ()
        found_on = self.link.query("OUTP?", flag)
        self._ratings = self._ask("VOLT? MAX", number), self._ask("CURR? MAX", number)
        return SupplyInfo(identity, found_on, *self._ratings)

    def protect(self, voltage_v: float, current_a: float) -> bool:
        check_level(voltage_v, current_a)
        self._select()
        if self._trip():
            self._clear_trip()
        voltage_v = min(voltage_v, self._ratings[0] or voltage_v)
        current_a = min(current_a, self._ratings[1] or current_a)
        has_over_voltage = self._arm(self._dialect.over_voltage, f"{voltage_v:.3f}")
        if not (has_over_voltage or self.link.query("OUTP?", flag)):
            self._make_room_for_protection()
            has_over_voltage = self._arm(self._dialect.over_voltage, f"{voltage_v:.3f}")
        return self._arm(self._dialect.over_current, f"{current_a:.3f}") and has_over_voltage

    def set_timer(self, duration_s: float | None) -> bool:
        if not ((timer := self._dialect.timer) and timer.switch):
            return False
        if duration_s is not None and self._arm(timer, f"{max(duration_s, 0.1):.1f}"):
            return True
        # A timer that kept an earlier time would cut the output too soon.
        return self._guard(timer.switch, "OFF") and duration_s is None

    def set_level(self, voltage_v: float, current_a: float) -> None:
        check_level(voltage_v, current_a)
        self._set(*(form.format(voltage_v=voltage_v, current_a=current_a) for form in self.level_commands))

    def switch_on(self) -> None:
        self._restore_safeguards()
        self._set("OUTP ON")
        try:
            self._restore_safeguards()  # in case that command was the one to find the supply restarted
        except RefusedError:
            self.switch_off()
            raise
        if not self.link.query("OUTP?", flag):
            raise RefusedError(_("The supply's output did not come on. Its protection may have tripped."))

    def switch_off(self) -> None:
        def switch_off_and_ask() -> bool:
            # Remote mode first: someone may have pressed Local.
            for command in ("SYST:REM", *self._selection, "OUTP OFF"):
                self.link.write(command, urgent=True)
            return self.link.query("OUTP?", flag)

        confirm_off(switch_off_and_ask)

    def read(self) -> SupplyReading:
        self._select()
        voltage_v = self.link.query("MEAS:VOLT?", number)
        current_a = self.link.query("MEAS:CURR?", number)
        output_on = self.link.query("OUTP?", flag)
        trip = None if output_on and voltage_v > _NO_VOLTAGE_V else self._trip()
        return SupplyReading(voltage_v, current_a, output_on, trip)

    def read_settings(self) -> Settings:
        self._select()
        found: dict[str, float | None] = {_SELECTION: self._found_selection}
        for level, switch in self._dialect.safeguards:
            if level:
                found[level] = self._setting(level, number)
            if switch and (not level or found[level] is not None):  # each unknown query costs a timeout
                found[switch] = self._setting(switch, flag)
        found |= {header: self._setting(header, number) for header in _LEVELS}
        return {header: float(value) for header, value in found.items() if value is not None}

    def restore_settings(self, settings: Settings) -> None:
        switches = [each.switch for each in self._dialect.safeguards]
        commands = {
            header: f"{header} {('ON' if value else 'OFF') if header in switches else f'{value:.10g}'}"
            for header, value in settings.items()
        }
        if (timer := self._dialect.timer) and timer.switch not in settings:
            self.set_timer(None)
        left = [
            header for header in (*self._safeguards, *_LEVELS) if header not in (*settings, *(timer or ()))
        ]
        self._safeguards = {}
        self._select()
        if self._trip():
            self._clear_trip()
        self._make_room_for_protection()
        # Each command selects our output, so the selection goes back last.
        for header in sorted(commands, key=lambda header: header == _SELECTION):
            if not self._accepts(commands[header]):
                left.append(header)
        if left:
            message = _("These settings could not be read or written: {names}.")
            raise RefusedError(message.format(names=", ".join(left)))

    def close(self) -> None:
        if self.link.synchronised:
            with suppress(InstrumentError):
                self.link.write("SYST:LOC")
                self.link.query("OUTP?", flag)  # so that it is not obeyed after the next owner's SYST:REM
        super().close()

    def _select(self) -> None:
        # Every time, because the front panel changes the selection too.
        for command in self._selection:
            self.link.write(command)

    def _trip(self) -> Trip | None:
        return next((trip for query, trip in self._dialect.trip_queries if self._ask(query, flag)), None)

    def _clear_trip(self) -> None:
        # Clearing restores the output as it was before the trip, so it is done at 0 V.
        self._set("VOLT 0")
        try:
            self._set(*self._dialect.clear_trips)
        finally:
            self.switch_off()

    def _make_room_for_protection(self) -> None:
        """Some supplies refuse a protection level below the voltage that is set."""
        self._accepts("VOLT 0")

    def _ask(self, query: str, parse: Callable[[str], Value]) -> Value | None:
        try:
            return self._optional.ask(query, parse)
        except LinkError:
            if self._dialect is not _STANDARD:
                raise
            return None

    def _setting(self, header: str, parse: Callable[[str], Value]) -> Value | None:
        """One that cannot be read will not be put back, but is no reason to refuse the supply."""
        for _attempt in range(2):
            try:
                return self._optional.ask(f"{header}?", parse)
            except LinkError:
                self.link.identify()  # which raises if it is the link that has failed
        return None

    def _take_control(self) -> None:
        errors_after(self.link, "SYST:REM")
        self._takeovers += 1

    def _set(self, *commands: str) -> None:
        """A first refusal may only mean local mode, or be an old entry in the error queue."""
        if errors_after(self.link, *self._selection, *commands):
            self._take_control()
            if errors := errors_after(self.link, *self._selection, *commands):
                message = _("The supply refused {commands}: {errors}")
                raise RefusedError(message.format(commands=", ".join(commands), errors=errors))

    def _accepts(self, command: str) -> bool:
        try:
            self._set(command)
        except RefusedError:
            return False
        return True

    def _arm(self, safeguard: Safeguard, level: str) -> bool:
        """It is switched on only once its level has been accepted."""
        if safeguard.level and not self._guard(safeguard.level, level):
            return False
        # Some supplies need protection enabled, and others have no such command.
        return not safeguard.switch or self._guard(safeguard.switch, "ON") or self._dialect is _STANDARD

    def _guard(self, header: str, value: str) -> bool:
        if not self._safeguards:
            self._guarded_at = (self.link.synchronisations, self._takeovers)
        if is_accepted := self._accepts(f"{header} {value}"):
            self._safeguards[header] = value
        return is_accepted

    def _restore_safeguards(self) -> None:
        """A supply that fell silent or left remote mode may have restarted, and forgotten them."""
        if not self.link.synchronised or self._guarded_at != (self.link.synchronisations, self._takeovers):
            for header, value in self._safeguards.items():
                self._set(f"{header} {value}")
            self._guarded_at = (self.link.synchronisations, self._takeovers)


class KeysightE36300(ScpiSupply):
    named_dialect = _E36300


class RigolDP800(ScpiSupply):
    wire = Wire(ANY_IDENTITY, tcp_port=5555)
    named_dialect = _DP800
