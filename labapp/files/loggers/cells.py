"""What one cell holds."""

import math
import re
import unicodedata
from enum import Enum
from functools import lru_cache

from labapp.files.loggers.clock import is_clock
from labapp.text import folded
from labapp.units import known_unit


class Kind(Enum):
    EMPTY = "empty"
    MISSING = "missing"  # a logger's or a spreadsheet's word for no reading
    NUMBER = "number"
    CLOCK = "clock"  # a date, a time of day, or both
    TEXT = "text"


VALUES = (Kind.NUMBER, Kind.CLOCK)

_MISSING = re.compile(
    r"[-+]?(?:nan|inf(?:inity)?|∞|ol|ovld|ovf|over(?:load|flow|range| range)?|under(?:range| range)?)"
    r"|n/?[ad]|n\.a\.|null|none|nil|open(?: ?t/?c)?|aberto|burnout|err(?:or?)?|fault|falha|missing"
    r"|[-–—+*?#._]+|#[a-z/0]+[!?]?|-?1[.,]#[a-z]+0*"
)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\d.,].*)", re.ASCII)
_OTHER_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-|(?:[−–] *|- +)(.+)")
_MAX_NUMBER_LENGTH = 64


def parse_number(cell: str, decimal_mark: str = ".") -> tuple[float, str] | None:
    """The number and any unit typed beside it. `decimal_mark` matters only for the likes of 1,234."""
    if len(cell) > _MAX_NUMBER_LENGTH:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    cell = "+" + cell[1:].lstrip() if cell.startswith("+ ") else cell
    if negative := _OTHER_MINUS.fullmatch(cell):
        cell = "-" + negative[negative.lastindex or 0]
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped[2] != decimal_mark or not _PLAIN.fullmatch(cell)):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"), ""
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", ".")), ""
    beside = _WITH_UNIT.fullmatch(cell)
    if beside and (unit := known_unit(beside[2])) and (number := parse_number(beside[1], decimal_mark)):
        return number[0], unit
    return (math.nan, "") if not cell or _MISSING.fullmatch(folded(cell)) else None


@lru_cache(maxsize=20_000)
def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if _PLAIN.fullmatch(cell):
        return Kind.NUMBER
    if number := parse_number(cell):
        return Kind.MISSING if math.isnan(number[0]) else Kind.NUMBER
    return Kind.CLOCK if is_clock(cell) else Kind.TEXT
