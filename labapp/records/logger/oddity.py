"""Oddities in a file, told by line number."""

from dataclasses import dataclass
from gettext import ngettext

import numpy as np
from numpy.typing import NDArray

Lines = NDArray[np.int64]


@dataclass
class Oddity:
    """One kind of oddity, told once: where it first occurs, and how often."""

    line: int = 0
    text: str = ""
    count: int = 0

    @classmethod
    def on(cls, lines: Lines, text: str = "") -> "Oddity":
        return cls(int(lines[0]), text[:40], len(lines)) if len(lines) else cls()

    def add(self, line: int, text: str = "") -> None:
        if not self.count:
            self.line, self.text = line, text[:40]
        self.count += 1

    def told(self, template: str, **values: object) -> list[str]:
        if not self.count:
            return []
        message = template.format(line=self.line, text=self.text, **values)
        more = ngettext(
            "The same goes for {count} more line.", "The same goes for {count} more lines.", self.count - 1
        )
        return [f"{message} {more.format(count=self.count - 1)}" if self.count > 1 else message]
