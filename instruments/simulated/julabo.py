"""A simulated Julabo circulator. Settings have no reply; a refusal shows once, in the next `status`."""

import re

from instruments.simulated.bath import SimulatedBath


class Julabo(SimulatedBath):
    command_pattern = re.compile(rb"([^\r]*)\r")
    reply_end = "\x11\r\n"  # with a stray XON
    remote = True  # chosen in its menu; no command can
    _error = ""

    def respond(self, command: str, time_s: float) -> str | None:
        match command.lower().split():
            case ["version"]:
                return "JULABO SIMULATED CIRCULATOR VERSION 1.00"
            case ["status"]:
                return self._status()
            case ["in_pv_00"]:
                return f"{self.probe_c(time_s):.2f}"
            case ["in_sp_00"]:
                return f"{self.setpoint_c:.2f}"
            case ["in_mode_05"]:
                return f"{self.running:d}"
            case ["out_sp_00" | "out_mode_05", _] if not self.remote:
                self._error = "-09 COMMAND NOT ALLOWED IN CURRENT OPERATING MODE"
            case ["out_mode_05", "0" | "1" as mode]:
                self.running = mode == "1"
            case ["out_sp_00", text] if re.fullmatch(r"-?\d+(\.\d+)?", text):
                self._set(float(text))
            case _:
                self._error = "-08 INVALID COMMAND"
        return None

    def _set(self, setpoint_c: float) -> None:
        if setpoint_c < self.lowest_c:
            self._error = "-10 VALUE TOO SMALL"
        elif setpoint_c > self.highest_c:
            self._error = "-11 VALUE TOO LARGE"
        else:
            self.setpoint_c = setpoint_c

    def _status(self) -> str:
        error, self._error = self._error, ""
        if self.alarm:
            return "-01 LOW LEVEL ALARM"
        states = ("00 MANUAL STOP", "01 MANUAL START", "02 REMOTE STOP", "03 REMOTE START")
        return error or states[2 * self.remote + self.running]
