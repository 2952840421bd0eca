"""Thermocouple voltages by ITS-90, and platinum resistance by IEC 60751."""

import math

_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12


def thermocouple_c(letter: str, emf_mv: float, junction_c: float) -> float:
    """The tip's temperature, compensated for the cold junction. NaN outside the type's range."""
    import thermocouple_its90 as its90

    try:
        return float(its90.get(letter).temperature(emf_mv, reference=junction_c))
    except its90.RangeError:
        return math.nan


def thermocouple_mv(letter: str, tip_c: float, junction_c: float) -> float:
    import thermocouple_its90 as its90

    try:
        return float(its90.get(letter).emf(tip_c) - its90.get(letter).emf(junction_c))
    except its90.RangeError:
        return math.nan


def pt100_ohm(temperature_c: float) -> float:
    below_zero = _C * (temperature_c - 100) * temperature_c**3 if temperature_c < 0 else 0.0
    return 100 * (1 + _A * temperature_c + _B * temperature_c**2 + below_zero)
