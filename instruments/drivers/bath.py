"""Julabo circulators and Lauda thermostats, over RS-232."""

import re
from gettext import gettext as _

from instruments.bath import BathConfig, BathInfo, BathReading
from instruments.clock import Clock
from instruments.errors import RefusedError, SettingError
from instruments.instrument import SerialFormat
from instruments.link import Link, Linked, Wire, flag, number

_JULABO = Wire(
    r"JULABO|VERSION|^V ?\d",
    identify="version",
    command_end="\r",
    serial=SerialFormat(4800, data_bits=7, parity="E", rts_cts=True),
    pause_after_setting_s=0.25,
    pause_after_reply_s=0.01,
)
_COMMAND_ERRORS = ("-08", "-09", "-10", "-11")
# The type is a short name such as "ECO" or "RP 845": the only reply with letters besides OK and ERR_n.
_LAUDA = Wire(r"^(?!.*(OK|ERR_?\d*)$).*[A-Z]", identify="TYPE", command_end="\r\n")


class Julabo(Linked):
    def __init__(self, config: BathConfig, clock: Clock) -> None:
        super().__init__(Link(config, _JULABO, clock))

    def connect(self) -> BathInfo:
        return BathInfo(self.link.identify())

    def set_temperature(self, setpoint_c: float) -> None:
        command = f"out_sp_00 {_setpoint_text(setpoint_c)}"
        self.link.write(command)
        if not _took_setpoint(setpoint_c, self.link.query("in_sp_00", number)):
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
        return _refusal(command, status)


def _acknowledgement(reply: str) -> str:
    if not re.fullmatch(r"OK|ERR_?\d+", reply):
        raise ValueError(reply)
    return reply


class Lauda(Linked):
    def __init__(self, config: BathConfig, clock: Clock) -> None:
        super().__init__(Link(config, _LAUDA, clock))

    def connect(self) -> BathInfo:
        return BathInfo(f"Lauda {self.link.identify()}")

    def set_temperature(self, setpoint_c: float) -> None:
        command = f"OUT_SP_00_{_setpoint_text(setpoint_c)}"
        self._order(command)
        if not _took_setpoint(setpoint_c, kept_c := self.link.query("IN_SP_00", number)):
            raise _refusal(command, _("its set-point is still {value} °C").format(value=kept_c))

    def start(self) -> None:
        self._order("START")
        if not self._running():
            raise _refusal("START", self._alarm() or _("it is still in standby"))

    def stop(self) -> None:
        self._order("STOP")
        if self._running():
            raise _refusal("STOP", _("it is still running"))

    def read(self) -> BathReading:
        temperature_c = self.link.query("IN_PV_00", number)
        return BathReading(temperature_c, self.link.query("IN_SP_00", number), self._running(), self._alarm())

    def _running(self) -> bool:
        return self.link.query("IN_MODE_02", number) == 0  # 1 is standby

    def _alarm(self) -> str:
        if not self.link.query("STATUS", str).startswith("-"):
            return ""
        return _("Fault {code}: see the bath's display.").format(code=self.link.query("STAT", str))

    def _order(self, command: str) -> None:
        reply = self.link.query(command, _acknowledgement)
        if reply != "OK":
            raise _refusal(command, _("the value is outside its range") if reply == "ERR_6" else reply)


def _setpoint_text(setpoint_c: float) -> str:
    if not -273.15 < setpoint_c < 1000:
        raise SettingError(_("A bath cannot be set to {value} °C.").format(value=setpoint_c))
    return f"{setpoint_c:.2f}"


def _took_setpoint(asked_c: float, read_back_c: float) -> bool:
    """Some baths keep only one decimal."""
    return abs(asked_c - read_back_c) < 0.095


def _refusal(command: str, reason: str) -> RefusedError:
    return RefusedError(_("The bath refused {command}: {reason}").format(command=command, reason=reason))
