"""Julabo circulators over RS-232."""

from gettext import gettext as _

from instruments.bath import BathConfig, BathInfo, BathReading, refusal, setpoint_text, took_setpoint
from instruments.clock import Clock
from instruments.errors import RefusedError
from instruments.instrument import SerialFormat
from instruments.link import Link, Linked, Wire, flag, number

_WIRE = Wire(
    r"JULABO|VERSION|^V ?\d",
    identify="version",
    command_end="\r",
    serial=SerialFormat(4800, data_bits=7, parity="E", rts_cts=True),
    pause_after_setting_s=0.25,
    pause_after_reply_s=0.01,
)
_COMMAND_ERRORS = ("-08", "-09", "-10", "-11")


class Julabo(Linked):
    def __init__(self, config: BathConfig, clock: Clock) -> None:
        super().__init__(Link(config, _WIRE, clock))

    def connect(self) -> BathInfo:
        return BathInfo(self.link.identify())

    def set_temperature(self, setpoint_c: float) -> None:
        command = f"out_sp_00 {setpoint_text(setpoint_c)}"
        self.link.write(command)
        if not took_setpoint(setpoint_c, self.link.query("in_sp_00", number)):
            raise self._refusal(command)

    def start(self) -> None:
        self._run(True)

    def stop(self) -> None:
        self._run(False)

    def read(self) -> BathReading:
        temperature_c = self.link.query("in_pv_00", number)
        setpoint_c = self.link.query("in_sp_00", number)
        running = self.link.query("in_mode_05", flag)
        status = self.link.query("status", str)
        is_alarm = status.startswith("-") and not status.startswith(_COMMAND_ERRORS)
        return BathReading(temperature_c, setpoint_c, running, status if is_alarm else "")

    def _run(self, running: bool) -> None:
        command = f"out_mode_05 {running:d}"
        self.link.write(command)
        if self.link.query("in_mode_05", flag) != running:
            raise self._refusal(command)

    def _refusal(self, command: str) -> RefusedError:
        status = self.link.query("status", str)
        if status.startswith(("-09", "00", "01")):
            return RefusedError(_("The bath is not under remote control. Turn that on in its menu."))
        return refusal(command, status)
