"""Korad KA3005P, also sold by Tenma, RND, Stamos and Velleman: no terminators, error queue or timer."""

import re
import time
from gettext import gettext as _

from instruments.clock import Clock
from instruments.errors import RefusedError, SettingError
from instruments.link import Link, Linked, Wire
from instruments.supply import Settings, SupplyConfig, SupplyInfo, SupplyReading, check_level, confirm_off

_WIRE = Wire(
    r"KORAD|TENMA|RND|VELLEMAN|STAMOS|S-LS-|[36]00[35]",
    command_end="",
    pause_after_setting_s=0.08,
    pause_after_reply_s=0.08,
)
_SILENCE_S = 0.05
_SLOW_FIRMWARE = "PS3005DV1.3"
_SLOW_PAUSE_S = 0.53
_CUT_OUT_BIT, _OUTPUT_BIT = 0x20, 0x40
# Volts and amperes, by a pattern in the identity.
_RATINGS = {
    r"K[AD]3003|72-(2535|2705)": (30.0, 3.0),
    r"K[AD]6002|72-2545": (60.0, 2.0),
    r"K[AD]6003|72-2550": (60.0, 3.0),
    r"K[AD]6005": (60.0, 5.0),
    r"": (30.0, 5.0),
}


class _KoradLink(Link):
    """A reply ends at its known length, or for the identity, at silence."""

    _slow = False

    def _send(self, command: str) -> None:
        super()._send(command)
        self._slow = _SLOW_FIRMWARE in self.identity and (command == "STATUS?" or "?" not in command)

    def _pause(self, duration_s: float) -> None:
        super()._pause(_SLOW_PAUSE_S if self._slow else duration_s)

    def _receive(self, command: str) -> str | None:
        timeout_s = self._connection.timeout_s
        if command == _WIRE.identify:
            deadline_s = time.monotonic() + timeout_s
            heard = self._read_more(timeout_s)
            while heard and time.monotonic() < deadline_s and self._read_more(_SILENCE_S):
                pass
            return re.sub(r"[^ -~]", "", self._take(len(self._buffer))) if heard else None
        size = 1 if command == "STATUS?" else 5
        while len(self._buffer) < size:
            if not self._read_more(timeout_s):
                return None
        if command == "ISET1?":
            self._read_more(self._clock.real_s(_SILENCE_S))  # a stray sixth byte may follow
            return self._take(len(self._buffer))[:size]
        reply = self._take(len(self._buffer))
        return reply if len(reply) == size else None


def _five_characters(reply: str) -> float:
    if not re.fullmatch(r"\d\d\.\d\d|\d\.\d\d\d", reply):
        raise ValueError(reply)
    return float(reply)


class KA3005P(Linked):
    def __init__(self, config: SupplyConfig, clock: Clock) -> None:
        super().__init__(_KoradLink(config, _WIRE, clock))
        self._output = config.output
        self._protected = False
        self._current_set: tuple[float, int] | None = None

    def connect(self) -> SupplyInfo:
        if self._output != 1:
            raise SettingError(_("The supply has no output {output}.").format(output=self._output))
        return SupplyInfo(self.link.identify(), self._is_on(), *self._ratings())

    def protect(self, voltage_v: float, current_a: float) -> bool:
        """It has no trip levels of its own, but is told to cut out on reaching the current limit."""
        self._protected = True
        return False

    def set_timer(self, duration_s: float | None) -> bool:
        return False

    def set_level(self, voltage_v: float, current_a: float) -> None:
        check_level(voltage_v, current_a)
        # Every command costs 80 ms, so a ramp sends only the voltage.
        if self._current_set != (current_a, self.link.synchronisations) or not self.link.synchronised:
            self._set("ISET1", f"{current_a:05.3f}")
            self._current_set = current_a, self.link.synchronisations
        self._set("VSET1", f"{voltage_v:05.2f}")

    def switch_on(self) -> None:
        self._current_set = None
        if self._protected:
            self.link.write("OCP1")
        self.link.write("OUT1")
        if not self._is_on():
            raise RefusedError(_("The supply's output did not come on. Its protection may have tripped."))

    def switch_off(self) -> None:
        def switch_off_and_ask() -> bool:
            self.link.write("OUT0", urgent=True)
            return self._is_on()

        self._current_set = None
        confirm_off(switch_off_and_ask)

    def read(self) -> SupplyReading:
        voltage_v = self.link.query("VOUT1?", _five_characters)
        return SupplyReading(voltage_v, self.link.query("IOUT1?", _five_characters), self._is_on())

    def read_settings(self) -> Settings:
        levels = {name: self.link.query(f"{name}?", _five_characters) for name in ("ISET1", "VSET1")}
        return levels | {"OCP": float(bool(self.link.query("STATUS?", ord) & _CUT_OUT_BIT))}

    def restore_settings(self, settings: Settings) -> None:
        self._protected, self._current_set = False, None
        self.link.write("OCP1" if settings["OCP"] else "OCP0")
        self.set_level(settings["VSET1"], settings["ISET1"])

    def _ratings(self) -> tuple[float, float]:
        return next(rating for model, rating in _RATINGS.items() if re.search(model, self.link.identity))

    def _is_on(self) -> bool:
        return bool(self.link.query("STATUS?", ord) & _OUTPUT_BIT)

    def _set(self, name: str, text: str) -> None:
        """The supply ignores what it cannot do, so only reading back tells."""
        if len(text) == 5:
            self.link.write(f"{name}:{text}")
            if self.link.query(f"{name}?", _five_characters) == float(text):
                return
        message = _("The supply did not accept {command}. It gives at most {voltage:g} V and {current:g} A.")
        voltage_v, current_a = self._ratings()
        raise RefusedError(message.format(command=f"{name}:{text}", voltage=voltage_v, current=current_a))
