"""Keysight 34980A, 34970A, 34972A and DAQ970A: instrument-timed scans, drained from its memory."""

from contextlib import suppress
from dataclasses import replace
from gettext import gettext as _

from instruments.clock import Clock
from instruments.daq import THERMOCOUPLE_TYPES, Batch, DaqConfig, Gap, GapCause
from instruments.drivers.keysight_commands import (
    Mainframe,
    channel_list,
    channel_numbers,
    input_commands,
    scan_commands,
)
from instruments.drivers.scanning import max_readings, restart_notice, slow_sweep_notice
from instruments.drivers.scpi import OptionalQueries, errors_after
from instruments.drivers.sweeps import Sweeps
from instruments.errors import LinkError, RefusedError
from instruments.instrument import SerialFormat
from instruments.link import Link, Linked, Wire

_OVERFLOW_BIT = 4096
_MAX_START_DELAY_S = 10.0
_SERIAL = SerialFormat(57600, xon_xoff=True)


class KeysightLogger(Linked):
    model: Mainframe

    def __init__(self, config: DaqConfig, clock: Clock) -> None:
        # The maker's name varies with age, so only the model is matched.
        wire = Wire(rf",\s*{self.model.name}\s*,", serial=_SERIAL)
        super().__init__(Link(config, wire, clock))
        self._config, self._clock = config, clock
        self._optional = OptionalQueries(self.link)
        self._sweeps = Sweeps([], config.interval_s)
        self._gaps: list[Gap] = []
        self._notices: list[str] = []
        self._started_s: float | None = None
        self._scan_identity: str | None = None
        self._scanning = self._reply_lost = self._told_slow = False
        self._heard_s = 0.0

    def check_inputs(self) -> None:
        input_commands(self._config, channel_numbers(self._config, self.model))

    def connect(self) -> str:
        return self.link.identify()

    def start(self) -> float:
        self._sweeps = Sweeps(channel_numbers(self._config, self.model), self._config.interval_s)
        self._gaps, self._notices, self._started_s = [], [], None
        self._started_s = self._begin_scan()
        return self._started_s

    def fetch(self) -> Batch:
        if self._started_s is None:
            return Batch()
        more = self._drain() if self._scanning else False
        if not self._scanning:
            after_s = self._sweeps.last_s
            self._sweeps.restart(max(self._begin_scan() - self._started_s, after_s))
            self._gaps.append(Gap(after_s, self._sweeps.last_s, "restart"))
            self._notices.append(restart_notice())
        batch = Batch(self._sweeps.take(), tuple(self._gaps), tuple(self._notices), more)
        self._gaps, self._notices = [], []
        return batch

    def stop(self) -> None:
        self._started_s = None
        errors_after(self.link, "ABOR")

    def _begin_scan(self) -> float:
        numbers = channel_numbers(self._config, self.model)
        groups = input_commands(self._config, numbers)
        errors_after(self.link, "ABOR", "*CLS")
        for channels, commands in groups.items():
            if errors := errors_after(self.link, *commands):
                message = _(
                    "The logger refused the settings of channels {channels}: {errors}. Check that the module "
                    "has these channels and, for an internal reference junction, its terminal block."
                )
                raise RefusedError(message.format(channels=channels[2:-1], errors=errors))
        inputs = zip(self._config.inputs, numbers, strict=True)
        thermocouples = [number for spec, number in inputs if spec.type in THERMOCOUPLE_TYPES]
        if thermocouples and errors_after(self.link, f"TEMP:TRAN:TC:CHEC ON,{channel_list(thermocouples)}"):
            self._notices.append(
                _("This logger cannot detect an open thermocouple, which may read a believable temperature.")
            )
        self._require(*scan_commands(self._config, numbers))
        self.link.write("INIT")
        started_s = self._clock.now_s()
        self._require()
        self._scanning, self._reply_lost, self._scan_identity = True, False, None
        self._heard_s = self._clock.now_s()
        return started_s

    def _require(self, *commands: str) -> None:
        if errors := errors_after(self.link, *commands):
            raise RefusedError(_("The logger refused to scan: {errors}").format(errors=errors))

    def _drain(self) -> bool:
        """Harmless queries go first, so that a dead link is found by one that loses nothing."""
        asked_s = self._clock.now_s()
        stored = self.link.query("DATA:POIN?", int)
        if not stored:
            self._scanning = not self._has_stopped(asked_s - self._heard_s)
            return False
        self._heard_s = self._clock.now_s()
        scan_identity = self._optional.ask("SYST:TIME:SCAN?", str) or "unknown"
        if scan_identity != (self._scan_identity or scan_identity):
            self._scanning = False  # someone else's scan, with who knows what settings
            return False
        # Before the first reading there is no rhythm in which a hole would show.
        full = stored >= self.model.memory_readings or (not self._scan_identity and self._overflowed())
        self._scan_identity = scan_identity
        count = min(stored, max_readings(self._config, _SERIAL, self._clock))
        lost_before, self._reply_lost = self._reply_lost, True
        readings = self.link.query(f"R? {count}", self._sweeps.parse)
        self._reply_lost = lost_before and not readings.values
        if not readings.values:
            return False
        after_s = self._sweeps.last_s
        if readings.stamps_s[0] < after_s:
            self._scanning = False
            return False
        if self._sweeps.add(readings, after_trouble=lost_before or full):
            cause = "overflow" if full else "lost-reply" if lost_before else self._other_cause()
            self._gaps.append(Gap(after_s, readings.stamps_s[0], cause))
        self._tell_if_slow()
        return stored > count

    def _has_stopped(self, silent_s: float) -> bool:
        if silent_s <= 1.2 * self._sweeps.period_s:
            return False
        if self._optional.ask("ROUT:SCAN:SIZE?", int) not in (None, len(self._config.inputs)):
            return True
        longest_reading_s = 3 * self._config.nplc / 50
        patience_s = 2.0 if self._scan_identity else _MAX_START_DELAY_S
        return silent_s > 2 * self._sweeps.period_s + longest_reading_s + patience_s

    def _other_cause(self) -> GapCause:
        with suppress(LinkError):
            if self._overflowed():
                return "overflow"
        return "missed"

    def _overflowed(self) -> bool:
        """It stays so for the rest of the scan."""
        return bool((self._optional.ask("STAT:QUES:COND?", int) or 0) & _OVERFLOW_BIT)

    def _tell_if_slow(self) -> None:
        if not self._told_slow:
            notices = slow_sweep_notice(self._sweeps.period_s, self._config.interval_s)
            self._notices += notices
            self._told_slow = bool(notices)


class Keysight34980A(KeysightLogger):
    model = Mainframe("34980A", first_channel=1001, slots=8, memory_readings=500_000)


class Keysight34970A(KeysightLogger):
    model = Mainframe(
        "34970A", first_channel=101, slots=3, memory_readings=50_000, has_junction_on_first_channel=True
    )


class Keysight34972A(KeysightLogger):
    model = replace(Keysight34970A.model, name="34972A")


class KeysightDAQ970A(KeysightLogger):
    model = Mainframe("DAQ970A", first_channel=101, slots=3, memory_readings=100_000)
