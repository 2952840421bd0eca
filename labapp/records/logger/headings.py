"""What a column's heading says: its name, its unit and what kind of thing it holds."""

import re
from dataclasses import dataclass
from functools import lru_cache

from labapp.records.logger.units import CELSIUS, SECONDS_IN, TEMPERATURES, W_M2_IN, known_unit
from labapp.text import folded

_TIME_WORD = re.compile(
    r"\b(?:(?:date|run|up|unix)?time(?:s|stamp)?|date|elapsed|clock|epoch"
    r"|tempo|hora|horario|datahora|instante|decorrido|tiempo|fecha|zeit)\b|^data$"
)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETS = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_BENCHVUE = re.compile(r"(\d+) ?\(([^()]*)\) ?- ?(.+)")
_CHANNEL = re.compile(r"(?:chan(?:nel)? ?)?(\d+)(?: ?<(.*)>)?", re.IGNORECASE)
_BEFORE_UNIT = re.compile(r" in | em |\s*[/,_ ]\s*|(?=[°º℃℉])|(?<=[a-z])(?=[A-Z])")
_INNER_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]|((?:[°º]|\b[Dd]eg[. ]*)[CFK]\b)")
_TEMPERATURE = re.compile(
    r"(?:t|tc|tk|tp|pt100|rtd|ntc)(?:[\W_].*|\d.*)?|.*(?:temp(?!o)|thermo|termo).*|t(?:amb|inf|ref).*"
)
_DIFFERENCE = re.compile(
    r"(?:^|[\W_])(?:dt\d*|uc?|sd|std|sigma|err(?:or?)?)(?:$|[\W_])|delta|δ|dif|uncert|incert|resid|desvio"
)
_FLUX_NAME = re.compile(r"(?:heat)?flux|fluxo(?:de)?(?:calor|termico)?")
_BOOKKEEPING = re.compile(r"scan(?: number)?|sweep ?#|alarm \d+")


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""  # its usual spelling where it is known, otherwise as written
    aliases: tuple[str, ...] = ()  # such as the channel's number


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = " ".join(text[:200].translate(_WIDE_BRACKETS).split())
    if re.match(r"'[-=+@]", text):  # how text is kept from becoming a formula
        text = text[1:]
    if named := _BENCHVUE.fullmatch(text):
        text = f"{named[1]} <{named[3]}> ({named[2]})"
    bracketed = _BRACKETS.fullmatch(text)
    if bracketed and bracketed[1]:
        written = (bracketed[2] or bracketed[3] or "").strip()
        heading = Heading(bracketed[1], known_unit(written) or written.strip("-"))
    else:
        heading = _with_trailing_unit(text)
    heading = heading if known_unit(heading.unit) else _with_inner_unit(text) or heading
    if channel := _CHANNEL.fullmatch(heading.name):
        return Heading(heading.name, heading.unit, tuple(filter(None, channel.groups())))
    return heading


def _with_trailing_unit(text: str) -> Heading:
    """Such as "time_s", "Tempo em minutos", "T1 / K" and "tempF"."""
    if len(text) > 1 and (unit := known_unit(text)) in SECONDS_IN:
        return Heading(text, unit)
    for gap in _BEFORE_UNIT.finditer(text, 1):
        stem, written = text[: gap.start()], text[gap.end() :]
        unit = known_unit(written)
        if unit and _can_have(stem, gap[0], written, unit):
            if unit == CELSIUS and len(written) == 1 and "/" not in gap[0]:
                return Heading(text, unit, (stem,))  # "T_c" may well mean the centre
            if unit in W_M2_IN and "/" not in written:
                return Heading(f"{stem}_w_m2", unit, (stem, text))
            return Heading(stem, unit, (text,))
    return Heading(text)


def _with_inner_unit(text: str) -> Heading | None:
    """Such as "T1 (K) mean", "Temp, °F (S/N: 123)" and a bare "°F"."""
    for found in _INNER_UNIT.finditer(text):
        unit = known_unit(found[1] or found[2])
        if unit in TEMPERATURES or unit in W_M2_IN:
            name = f"{text[: found.start()].rstrip(', ')}{text[found.end() :]}".strip(", ")
            return Heading(name or ("T" if unit in TEMPERATURES else "q"), unit, (text,))
    return None


def _can_have(stem: str, gap: str, written: str, unit: str) -> bool:
    if unit in SECONDS_IN:
        return _has_time_word(stem) or (stem == "t" and unit in ("s", "ms"))
    if unit in TEMPERATURES and len(written) == 1 and gap.strip() not in ("/", "in", "em"):
        if unit == CELSIUS:
            return gap == "_" or is_temperature_name(stem)
        # "T_f" is as likely the fluid's temperature as one in Fahrenheit.
        return is_temperature_name(stem) and (unit == "K" or "temp" in folded(stem) or stem[-1].isdigit())
    return unit in TEMPERATURES or unit in W_M2_IN


def _has_time_word(name: str) -> bool:
    words = re.findall(r"[a-z]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    is_title = len(words) > 5 or re.search(r"\d[:/]\d", name)
    is_temperature = any(re.match("temp(?!o)", word) for word in words)
    return bool(_TIME_WORD.search(" ".join(words))) and not (is_title or is_temperature)


def is_time_name(name: str, unit: str) -> bool:
    if unit in TEMPERATURES or unit in W_M2_IN:
        return False
    if unit in SECONDS_IN and (known_unit(name) == unit or name in ("T", "x", "X")):
        return True
    return name in ("t", "X_Value") or _has_time_word(name)


@lru_cache(maxsize=4096)
def is_time_heading(text: str) -> bool:
    heading = parse_heading(text)
    return is_time_name(heading.name, heading.unit) or heading.unit in SECONDS_IN


def is_temperature_name(name: str) -> bool:
    return bool(_TEMPERATURE.fullmatch(folded(name)))


def is_difference_name(name: str) -> bool:
    """A difference or an uncertainty, which must not be shifted by 273.15."""
    return bool(_DIFFERENCE.search(folded(name)))


def is_flux_name(name: str) -> bool:
    return bool(_FLUX_NAME.fullmatch(re.sub(r"_w_m2$|[\W_]", "", folded(name))))


def is_bookkeeping(name: str) -> bool:
    """The counters and alarm flags of Keysight's programs."""
    return bool(_BOOKKEEPING.fullmatch(folded(name)))
