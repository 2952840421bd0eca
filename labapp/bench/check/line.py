"""One line of a bench's check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CheckLine:
    ok: bool
    text: str
    is_advice: bool = False  # not ok, but it would not keep a run from starting

    def __str__(self) -> str:
        return f"{'ok' if self.ok else ' ?' if self.is_advice else '!!'}  {self.text}"


def advice(text: str) -> CheckLine:
    return CheckLine(False, text, is_advice=True)
