"""The conductance between a heater and the sample, from the surfaces that are pressed together.

Plastic contact spots (Cooper, Mikic and Yovanovich) in parallel with the air in the gap.
"""

import math
from gettext import gettext as _

from labapp.errors import SetupError
from labapp.setup.sample import HeaterBody

_REFERENCE_HARDNESS_PA = 3.178e9
_PASCALS_PER_BRINELL = 9.80665e6
_AIR_CONDUCTIVITY = 0.0263  # at 300 K
_AIR_FREE_PATH_M = 1.380649e-23 * 300 / (math.sqrt(2) * math.pi * 3.7e-10**2 * 101_325)


def heater_conductance_w_m2_k(body: HeaterBody, sample_conductivity: float) -> float:
    if (contact := body.contact) is None:
        assert body.contact_conductance
        return body.contact_conductance
    surfaces_um = (contact.heater_roughness_um, contact.sample_roughness_um)
    roughness_um = math.hypot(*surfaces_um)
    slope = contact.slope or math.hypot(*(0.125 * each_um**0.402 for each_um in surfaces_um))

    hardness_pa = contact.hardness_hb * _PASCALS_PER_BRINELL
    x = hardness_pa / _REFERENCE_HARDNESS_PA
    c1 = _REFERENCE_HARDNESS_PA * (4 - 5.77 * x + 4 * x**2 - 0.61 * x**3)
    c2 = 0.442 * hardness_pa / c1 - 0.37
    load = (contact.pressure_pa / (c1 * (1.62 * roughness_um / slope) ** c2)) ** (1 / (1 + 0.071 * c2))
    if load > 0.02:
        raise SetupError(_("heater.body.contact.pressure_pa: it is beyond the range of the correlation."))

    mean_conductivity = 2 / (1 / sample_conductivity + 1 / contact.heater_conductivity)
    through_spots = 1.25 * mean_conductivity * slope / (roughness_um * 1e-6) * load**0.95
    gap_m = 1.184 * roughness_um * 1e-6 * (-math.log(3.132 * load)) ** 0.547
    return through_spots + _AIR_CONDUCTIVITY / (gap_m + 1.7 * _AIR_FREE_PATH_M)
