"""Lauda thermostats over RS-232."""

import re
from gettext import gettext as _

from instruments.bath import BathConfig, BathInfo, BathReading, refusal, setpoint_text, took_setpoint
from instruments.clock import Clock
from instruments.link import Link, Linked, Wire, number

# The type is a short name such as "ECO" or "RP 845": the only reply with letters besides OK and ERR_n.
_WIRE = Wire(r"^(?!.*(OK|ERR_?\d*)$).*[A-Z]", identify="TYPE", command_end="\r\n")


def _acknowledgement(reply: str) -> str:
    if not re.fullmatch(r"OK|ERR_?\d+", reply):
        raise ValueError(reply)
    return reply


class Lauda(Linked):
    def __init__(self, config: BathConfig, clock: Clock) -> None:
        super().__init__(Link(config, _WIRE, clock))

    def connect(self) -> BathInfo:
        return BathInfo(f"Lauda {self.link.identify()}")

    def set_temperature(self, setpoint_c: float) -> None:
        command = f"OUT_SP_00_{setpoint_text(setpoint_c)}"
        self._order(command)
        if not took_setpoint(setpoint_c, kept_c := self.link.query("IN_SP_00", number)):
            raise refusal(command, _("its set-point is still {value} °C").format(value=kept_c))

    def start(self) -> None:
        self._order("START")
        if not self._running():
            raise refusal("START", self._alarm() or _("it is still in standby"))

    def stop(self) -> None:
        self._order("STOP")
        if self._running():
            raise refusal("STOP", _("it is still running"))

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
            raise refusal(command, _("the value is outside its range") if reply == "ERR_6" else reply)
