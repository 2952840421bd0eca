"""Units in their many spellings, and conversion to labapp's own."""

import re
import unicodedata

from labapp.arrays import Array
from labapp.setup.section import ABSOLUTE_ZERO_C
from labapp.text import folded

CELSIUS = "°C"
FLUX = "W/m²"
TEMPERATURES = (CELSIUS, "K", "°F")
SECONDS_IN = {"µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
W_M2_IN = {
    FLUX: 1.0,
    "mW/m²": 1e-3,
    "kW/m²": 1e3,
    "MW/m²": 1e6,
    "mW/cm²": 10.0,
    "W/cm²": 1e4,
    "kW/cm²": 1e7,
    "mW/mm²": 1e3,
    "W/mm²": 1e6,
}

# The degree sign comes out of a wrong code page as almost anything.
_DEGREES = r"(?:deg(?:rees?)?|graus?|[^a-z0-9/]{1,3}|o)?[ ._]{0,2}"
_SPELLINGS = {
    CELSIUS: _DEGREES + "(?:c|cel[sc]ius|centigrade|centigrados?)",
    "K": _DEGREES + "(?:k|kelvins?)",
    "°F": _DEGREES + "(?:f|fah?renheit)",
    "µs": "[μu]s(?:ec)?|micros(?:econds?|s?egundos?)?",
    "ms": "ms(?:ecs?|eg)?|millis(?:ecs?|econds?)?|miliss?egundos?",
    "s": "s|secs?|segs?|seconds?|segundos?",
    "min": "mins?|minutes?|minutos?",
    "h": "h|hrs?|hours?|horas",
    "d": "d|days?|dias",
}
_FLUX = re.compile(r"([km]?) ?w[ /._*·]*(?:per[ _])?([cm]?m)(?:\^|\*\*)?[-−]?2", re.IGNORECASE)
_OTHER = re.compile(
    r"[μumk]?(?:v|volts?|a|amps?|w|watts?|ohms?|ω|pa|bar|g|l|m|n|j|hz)(?: ?[ad]c)?"
    r"|%(?: ?rh)?|mpa|hpa|psi|rpm|cm"
)


def known_unit(text: str) -> str | None:
    """The usual spelling of a unit, or None if the text is not known to be one."""
    if len(text) > 24:
        return None
    plain = folded(re.sub(r"^[^\x00-\x7f]{1,3}(?=[CF]$)", "°", text.strip())).rstrip(".")
    for unit, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, plain):
            return unit
    if flux := _FLUX.fullmatch(unicodedata.normalize("NFKC", text).replace("Â", "").strip()):
        unit = f"{flux[1].replace('K', 'k')}W/{flux[2].lower()}²"
        return unit if unit in W_M2_IN else None
    return text.strip() if _OTHER.fullmatch(plain) else None


def temperature_unit(letter: str) -> str:
    return {"C": CELSIUS, "K": "K", "F": "°F"}[letter]


def to_celsius(values: Array, unit: str) -> Array:
    if unit == CELSIUS:
        return values
    # Rounded, so that 292.1 K is 18.95 °C and not 18.950000000000045.
    return (values + ABSOLUTE_ZERO_C if unit == "K" else (values - 32.0) / 1.8).round(10)
