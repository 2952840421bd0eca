"""A simulated Korad KA3005P, which ignores in silence whatever it cannot do."""

import re

from instruments.simulated.supply import SimulatedSupply


class KA3005P(SimulatedSupply):
    identity = "KORAD KA3005P V5.8 SN:SIMULATED"
    command_pattern = re.compile(
        rb"(?s).*?(\*IDN\?|STATUS\?|[VI](?:SET|OUT)1\?|[VI]SET1:[\d.]{5}|O(?:UT|VP|CP)[01])"
    )
    reply_end = ""
    trips_at_current_limit = True

    def respond(self, command: str, time_s: float) -> str | None:
        knobs = self.knobs
        name, _colon, text = command.partition(":")
        value = float(text) if re.fullmatch(r"\d+\.\d+", text) else -1.0
        match name:
            case "VSET1" if 0 <= value <= self.max_voltage_v + 1:
                knobs.voltage_v = value
            case "ISET1" if 0 <= value <= self.max_current_a + 0.1:
                knobs.current_a = value
            case "OUT0" | "OUT1":
                knobs.trip = None
                self.switch(name == "OUT1", time_s)
            case "OVP0" | "OVP1":
                knobs.voltage_protected = name == "OVP1"
            case "OCP0" | "OCP1":
                knobs.current_protected = name == "OCP1"
        return {
            "*IDN?": self.identity + "\x00",
            "VSET1?": f"{knobs.voltage_v:05.2f}",
            "ISET1?": f"{knobs.current_a:05.3f}K",  # with the stray sixth byte
            "VOUT1?": f"{self.measured(self._output.voltage_v):05.2f}",
            "IOUT1?": f"{self.measured(self._output.current_a):05.3f}",
            "STATUS?": self._status(),
        }.get(command)

    def _status(self) -> str:
        bits = {
            0: not self.limiting_current,
            4: True,
            5: self.knobs.current_protected,
            6: self._output.output_on,
            7: self.knobs.voltage_protected,
        }
        return chr(sum(is_set << bit for bit, is_set in bits.items()))
