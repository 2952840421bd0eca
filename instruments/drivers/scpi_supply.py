"""Any SCPI supply, with the protection commands of Keysight's E36300 and Rigol's DP800."""

import re
from contextlib import suppress
from dataclasses import dataclass
from gettext import gettext as _

from instruments.clock import Clock
from instruments.drivers.scpi import OptionalQueries, errors_after
from instruments.drivers.switching import check_level, confirm_off
from instruments.errors import InstrumentError, LinkError, RefusedError, SettingError
from instruments.link import Link, Linked, Wire, flag, number
from instruments.supply import SupplyConfig, SupplyInfo, SupplyReading, Trip

ANY_IDENTITY = r"[a-z]{2}[^,\"]*,[^,]*,[^,]*,"
_NO_VOLTAGE_V = 0.05


@dataclass(frozen=True)
class Dialect:
    model: str  # a pattern found in the identity
    over_voltage: tuple[str, ...]
    over_current: tuple[str, ...]
    trip_queries: tuple[tuple[str, Trip], ...] = ()
    clear_trips: tuple[str, ...] = ()


# A query that a supply does not know costs a timeout, so this one asks nothing about trips.
_STANDARD = Dialect("", ("VOLT:PROT {:.3f}",), ("CURR:PROT {:.3f}",))
_E36300 = Dialect(
    r",\s*(EDU|E)363\d\dA",
    ("VOLT:PROT {:.3f}",),
    ("CURR:PROT:STAT 1",),  # it trips on reaching the current limit
    (("VOLT:PROT:TRIP?", "over-voltage"), ("CURR:PROT:TRIP?", "over-current")),
    ("VOLT:PROT:CLE", "CURR:PROT:CLE"),
)
_DP800 = Dialect(
    r",\s*DP8\d\d",
    ("OUTP:OVP:VAL {:.3f}", "OUTP:OVP ON"),
    ("OUTP:OCP:VAL {:.3f}", "OUTP:OCP:STAT ON"),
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
        self._selection = (f"INST:NSEL {config.output:d}",) if self.may_have_several_outputs else ()
        self._dialect = self.named_dialect or _STANDARD
        self._ratings: tuple[float | None, float | None] = (None, None)
        self._safeguards: dict[str, tuple[str, ...]] = {}
        self._takeovers = 0
        self._guarded_at = (0, 0)

    def connect(self) -> SupplyInfo:
        identity = self.link.identify()
        known = (dialect for dialect in (_E36300, _DP800, _STANDARD) if re.search(dialect.model, identity))
        self._dialect = self.named_dialect or next(known)
        self._take_control()
        if not self._selection or errors_after(self.link, *self._selection):
            if self._output != 1:
                raise SettingError(_("The supply has no output {output}.").format(output=self._output))
            self._selection = ()
        found_on = self.link.query("OUTP?", flag)
        self._ratings = self._rating("VOLT? MAX"), self._rating("CURR? MAX")
        return SupplyInfo(identity, found_on, *self._ratings)

    def protect(self, voltage_v: float, current_a: float) -> bool:
        check_level(voltage_v, current_a)
        self._select()
        if self._trip():
            self._clear_trip()
        voltage_v = min(voltage_v, self._ratings[0] or voltage_v)
        current_a = min(current_a, self._ratings[1] or current_a)
        over_voltage = tuple(command.format(voltage_v) for command in self._dialect.over_voltage)
        over_current = tuple(command.format(current_a) for command in self._dialect.over_current)
        if self._dialect is not _STANDARD:
            self._guard("protection", *over_voltage, *over_current)
            return True
        # Some supplies need protection enabled, and others have no such command.
        for level, enable in ((over_voltage, "VOLT:PROT:STAT ON"), (over_current, "CURR:PROT:STAT ON")):
            if not errors_after(self.link, *level):
                self._guard(enable, *level, *(() if errors_after(self.link, enable) else (enable,)))
        return bool(self._safeguards)

    def set_timer(self, duration_s: float | None) -> bool:
        return False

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
        return next(
            (trip for query, trip in self._dialect.trip_queries if self.link.query(query, flag)), None
        )

    def _clear_trip(self) -> None:
        # Clearing restores the output as it was before the trip, so it is done at 0 V.
        self._set("VOLT 0")
        try:
            self._set(*self._dialect.clear_trips)
        finally:
            self.switch_off()

    def _rating(self, query: str) -> float | None:
        try:
            return self._optional.ask(query, number)
        except LinkError:
            if self._dialect is not _STANDARD:
                raise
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

    def _guard(self, purpose: str, *commands: str) -> None:
        if not self._safeguards:
            self._guarded_at = (self.link.synchronisations, self._takeovers)
        self._set(*commands)
        self._safeguards[purpose] = commands

    def _restore_safeguards(self) -> None:
        """A supply that fell silent or left remote mode may have restarted, and forgotten them."""
        if not self.link.synchronised or self._guarded_at != (self.link.synchronisations, self._takeovers):
            for commands in self._safeguards.values():
                self._set(*commands)
            self._guarded_at = (self.link.synchronisations, self._takeovers)


class KeysightE36300(ScpiSupply):
    named_dialect = _E36300


class RigolDP800(ScpiSupply):
    wire = Wire(ANY_IDENTITY, tcp_port=5555)
    named_dialect = _DP800
