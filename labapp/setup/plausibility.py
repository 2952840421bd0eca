"""Material values that no solid has. Most are slips of a unit or a decimal mark, by 100 times or more."""

import math
from collections.abc import Iterator
from gettext import gettext as _

import numpy as np

from labapp.numerals import stated
from labapp.setup.material import CurveValues, Material
from labapp.setup.problems import SetupProblem
from labapp.setup.sample import Sample

_CONDUCTIVITY_W_M_K = (0.003, 3000.0)  # vacuum panels to diamond
_SPECIFIC_HEAT_J_KG_K = (50.0, 10_000.0)  # uranium has 116, and water 4200
_DIFFUSIVITY_M2_S = (5e-8, 2e-3)  # rubber to diamond
_MAX_DENSITY_KG_M3 = 23_000.0  # osmium
_MAX_CAPACITY_J_M3_K = 1e7  # water has 4.2e6
# Only foams are as light in kg/m³ as a metal is in g/cm³, and they conduct little better than air.
_MAX_FOAM_CONDUCTIVITY_W_M_K = 0.1
_MIN_FOAM_DENSITY_KG_M3, _MIN_DENSITY_KG_M3 = 5.0, 25.0
_MIN_FOAM_CAPACITY_J_M3_K, _MIN_CAPACITY_J_M3_K = 5e3, 5e4
_CRYOGENIC_C = -100.0  # colder solids leave these ranges by orders of magnitude


def sample_doubts(sample: Sample) -> Iterator[SetupProblem]:
    """They are warnings: a setup that has them still loads."""
    for number, material in enumerate(sample.materials, 1):
        path = f"sample.layer[{number}].material" if sample.layer else "sample.material"
        name = material.name or (_("Layer {number}").format(number=number) if sample.layer else _("Material"))
        for key, text in material_doubts(material).items():
            yield SetupProblem(f"{path}.{key}", f"{name}: {text}")


def material_doubts(material: Material) -> dict[str, str]:
    """By key. What follows from the values is judged only if each of them passes alone."""
    celsius = material.reference_c
    if celsius < _CRYOGENIC_C:
        return {}
    conductivities = [_lowest(each, celsius) for each in material.conductivities]
    is_foam = max(conductivities) < _MAX_FOAM_CONDUCTIVITY_W_M_K
    min_density = _MIN_FOAM_DENSITY_KG_M3 if is_foam else _MIN_DENSITY_KG_M3
    min_capacity = _MIN_FOAM_CAPACITY_J_M3_K if is_foam else _MIN_CAPACITY_J_M3_K
    words = {
        "conductivity": (_("a conductivity"), "W/(m K)", _CONDUCTIVITY_W_M_K),
        "specific_heat": (_("a specific heat"), "J/(kg K)", _SPECIFIC_HEAT_J_KG_K),
        "diffusivity": (_("a diffusivity"), "m²/s", _DIFFUSIVITY_M2_S),
        "density": (_("a density"), "kg/m³", (min_density, _MAX_DENSITY_KG_M3)),
        "capacity": (_("a heat capacity"), "J/(m³ K)", (min_capacity, _MAX_CAPACITY_J_M3_K)),
    }

    def doubts(values: list[tuple[str, float]], message: str) -> Iterator[tuple[str, str]]:
        for key, value in values:
            quantity, unit, (low, high) = words[key]
            if value < low or value > high:  # NaN stands for a value that is not given
                numbers = {"value": stated(float(f"{value:.4g}")), "low": stated(low), "high": stated(high)}
                yield key, message.format(quantity=quantity, unit=unit, **numbers)

    specific_heat = _lowest(material.specific_heat or math.nan, celsius)
    density, diffusivity = material.density or math.nan, material.diffusivity or math.nan
    values = [("conductivity", each) for each in conductivities]
    values += [("specific_heat", specific_heat), ("density", density), ("diffusivity", diffusivity)]
    message = _(
        "{quantity} of {value} {unit} is implausible; expect {low} to {high}. "
        "Check its unit and its decimal mark."
    )
    if found := dict(doubts(values, message)):
        return found
    if material.diffusivity:
        capacity = conductivities[0] / diffusivity
        values = [("capacity", capacity), ("specific_heat", capacity / density)]
    else:
        capacity = density * specific_heat
        values = [("capacity", capacity), *(("diffusivity", each / capacity) for each in conductivities)]
    message = _(
        "its values give {quantity} of {value} {unit}, which is implausible; expect {low} to {high}. "
        "Check their units and decimal marks."
    )
    first = next(doubts(values, message), None)
    return {"conductivity": first[1]} if first else {}


def _lowest(curve: CurveValues, celsius: float) -> float:
    """A polynomial at `celsius`. Of a table its lowest row, since a peak may stand for latent heat."""
    values = np.atleast_1d(np.array(curve))
    if values.ndim == 1:
        return float(np.polynomial.polynomial.polyval(celsius, values))
    return float(min(values[values[:, 0] >= _CRYOGENIC_C, 1], default=math.nan))
