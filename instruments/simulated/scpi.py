"""What SCPI devices share: short and long headers, compound lines and the error queue."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from instruments.simulated.simulator import Simulator, World

Handler = Callable[[str], object]


class Refusal(Exception):
    def __init__(self, code: int, text: str) -> None:
        super().__init__(f'{code:+d},"{text}"')


def number_within(text: str, lowest: float, highest: float) -> float:
    try:
        value = {"MIN": lowest, "MAX": highest}[text] if text in ("MIN", "MAX") else float(text)
    except ValueError:
        raise Refusal(-104, "Data type error") from None
    if math.isnan(value) or not lowest <= value <= highest:
        raise Refusal(-222, "Data out of range")
    return value


def one_of(text: str, *choices: str) -> str:
    for word in (text, _short(text)):
        if word in choices:
            return word
    raise Refusal(-224, "Illegal parameter value")


def on_or_off(text: str) -> bool:
    return one_of(text, "0", "1", "OFF", "ON") in ("1", "ON")


def _short(word: str) -> str:
    """SCPI's rule: four letters, or three if the fourth is a vowel."""
    if word == "TCOUPLE":
        return "TC"
    return word if len(word) <= 4 else word[:3] if word[3] in "AEIOU" else word[:4]


@lru_cache(maxsize=256)
def _short_header(header: str) -> str:
    short = re.sub(r"[A-Z]+", lambda word: _short(word[0]), header.lstrip(":"))
    return short.removeprefix("SENS:").removeprefix("SOUR:")


class ScpiSimulator(Simulator):
    """A subclass fills `handlers`, from short header to a function of the argument text."""

    identity: str
    queue_depth = 20

    def __init__(self, config: Any, world: World) -> None:
        super().__init__(config, world)
        self.errors: list[str] = []
        self.time_s = 0.0  # of the command being obeyed
        self.handlers: dict[str, Handler] = {
            "*IDN?": lambda text: self.identity,
            "*CLS": lambda text: self.errors.clear(),
            "SYST:ERR?": lambda text: self.errors.pop(0) if self.errors else '+0,"No error"',
        }

    def allow(self, header: str) -> None:
        """Raises Refusal if the device's present state forbids the command."""

    def respond(self, command: str, time_s: float) -> str | None:
        self.time_s = time_s
        replies = [self._obey(part.strip()) for part in command.upper().split(";") if part.strip()]
        return ";".join(reply for reply in replies if reply is not None) or None

    def _obey(self, command: str) -> str | None:
        header, _space, argument = command.partition(" ")
        header = _short_header(header)
        try:
            if header not in self.handlers:
                raise Refusal(-113, "Undefined header")
            self.allow(header)
            reply = self.handlers[header](argument.replace(" ", ""))
        except Refusal as refusal:
            if len(self.errors) < self.queue_depth:
                self.errors.append(str(refusal))
            else:
                self.errors[-1] = '-350,"Error queue overflow"'
            return None
        return str(reply) if header.endswith("?") else None
