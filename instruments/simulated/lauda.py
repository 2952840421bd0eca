"""A simulated Lauda thermostat, which answers every command."""

import re

from instruments.simulated.bath import SimulatedBath


class Lauda(SimulatedBath):
    command_pattern = re.compile(rb"([^\r]*)\r")
    reply_end = "\r\n"

    def respond(self, command: str, time_s: float) -> str | None:
        command = command.replace(" ", "_")
        if command.startswith("OUT_SP_00_"):
            return self._set(command.removeprefix("OUT_SP_00_"))
        if command in ("START", "STOP"):
            self.running = command == "START"
            return "OK"
        return {
            "TYPE": "ECO SIMULATED",
            "IN_PV_00": f"{self.probe_c(time_s):06.2f}",
            "IN_SP_00": f"{self.setpoint_c:06.2f}",
            "IN_MODE_02": f"{not self.running:d}",
            "STATUS": "-1" if self.alarm else "0",
            "STAT": "0000100" if self.alarm else "0000000",
        }.get(command, "ERR_3")

    def _set(self, text: str) -> str:
        if not re.fullmatch(r"-?\d{1,3}(\.\d{0,2})?", text):
            return "ERR_5"
        if not self.lowest_c <= float(text) <= self.highest_c:
            return "ERR_6"
        self.setpoint_c = float(text)
        return "OK"
