"""What one cell holds: a number, a date or time of day, a word for no reading, or text."""

import math
import re
import unicodedata
from datetime import date
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from labapp.text import folded
from labapp.units import known_unit

_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "jan fev mar abr mai jun jul ago set out nov dez",
    )
    for number, name in enumerate(names.split(), 1)
}
_TIME = re.compile(
    r"(?<![\d:])(\d{1,5})[:h](\d\d?)(?:(?::|min|m)(\d\d?))?(?:([.,:])(\d+))?s?"
    r"(?: ?([AaPp])\.? ?[Mm]\.?)?(?: ?(?:UTC|GMT|Z|[A-Z]{2,3}T))?(?: ?([-+])(\d\d?):?(\d\d)?)?(?= \d{4}$|$)",
    re.ASCII,
)
_DAYS_AND_TIME = re.compile(r"(\d{1,4}) ?(?:d|days?|dias?),? ([\d:.,]+)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom)[a-z-]*\.?,? ")
_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})|((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_NAMED_DATE = re.compile(
    r"(?:(\d{1,4})(?: de |[-/. ]*)([a-z]{3,9})|([a-z]{3,9})[-/. ]+(\d\d?))(?: de |[-/., ]+)(\d{1,4})",
    re.ASCII,
)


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
    return Kind.CLOCK if parse_clock(cell) else Kind.TEXT


class Timestamp(NamedTuple):
    day: str  # as written; empty if there is no date
    seconds: float  # since that day's midnight, in UTC if a zone is given
    has_time: bool = True
    two_fields: bool = False  # "12:30", taken here as hours and minutes
    within_hour: bool = False  # "12:30.5", as Excel shortens a time
    is_utc: bool = False


def parse_clock(cell: str) -> Timestamp | None:
    if len(cell) > 64:
        return None
    if lasting := _DAYS_AND_TIME.fullmatch(cell):
        clock = parse_clock(lasting[2])
        return clock and Timestamp("", int(lasting[1]) * 86400 + clock.seconds)
    found = _TIME.search(cell if cell.isascii() else cell.replace("\u202f", " ").replace("\xa0", " "))
    if not found:
        return Timestamp(cell, 0.0, has_time=False) if _is_date(cell) else None
    day = cell[: found.start()].rstrip("T_-,@ ") + cell[found.end() :]
    if day and not _is_date(day):
        return None
    hours, minutes, seconds, mark, digits, half, sign, zone_hours, zone_minutes = found.groups()
    if int(minutes) > 59 or int(seconds or 0) > 60 or (day and int(hours) > 24):
        return None
    # Keysight's programs put whole milliseconds after a colon.
    fraction = int(digits) / 1000 if mark == ":" and len(digits) <= 3 else float(f"0.{digits or 0}")
    if seconds is None and digits:
        return None if day else Timestamp("", int(hours) * 60 + int(minutes) + fraction, within_hour=True)
    hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
    total = hour * 3600 + int(minutes) * 60 + int(seconds or 0) + fraction
    if sign:
        total -= int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    is_utc = bool(sign) or cell.endswith(("Z", "UTC", "GMT"))
    return Timestamp(day, total, two_fields=seconds is None and not half and not day, is_utc=is_utc)


@lru_cache(maxsize=4096)
def _is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ("dmy", "mdy", "ymd"))


def parse_date(text: str, order: str) -> date | None:
    """None if there is no such day. `order` is ignored where the text itself shows it."""
    text = _WEEKDAY.sub("", folded(text))
    if numeric := _DATE.fullmatch(text):
        fields = [field for field in numeric.groups() if field and field.isdigit()]
        order = "ymd" if len(fields[0]) == 4 else order
    elif (named := _NAMED_DATE.fullmatch(text)) and (month := _MONTHS.get((named[2] or named[3])[:3])):
        fields = [named[1] or named[4], str(month), named[5]]
        order = "ymd" if len(fields[0]) == 4 else "dmy"
    else:
        return None
    year, month_text, day = (fields[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        return None
    try:
        return date(int(year) + 2000 * (len(year) == 2), int(month_text), int(day))
    except ValueError:
        return None
