"""Warnings for temperatures at which a material's properties are not known."""

from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.conduction.assembly import region_materials
from labapp.conduction.laws import conduction_laws, enthalpy_law
from labapp.conduction.system import System
from labapp.setup import Setup

# Ranges start at a round 20 °C, and a cool morning is no cause for alarm.
_MARGIN_K = 5.0


class RangeWatch:
    """Keeps the coldest and hottest temperature that each region has reached."""

    def __init__(self, setup: Setup, system: System) -> None:
        self._materials, self._watched = region_materials(setup), system.watched
        self._reached_c = np.tile([np.inf, -np.inf], (len(self._watched), 1))
        self._known_c = []
        for material in self._materials:
            ranges_c = [law.range_c for law in (*conduction_laws(material), enthalpy_law(material))]
            lows_c, highs_c = zip(*ranges_c, strict=True)
            self._known_c.append(material.valid_c or (max(lows_c), min(highs_c)))

    def see(self, outputs: Array) -> None:
        for reached_c, columns in zip(self._reached_c, self._watched, strict=True):
            reached_c[0] = outputs[:, columns].min(initial=reached_c[0])
            reached_c[1] = outputs[:, columns].max(initial=reached_c[1])

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = []
        for index, ((coldest_c, hottest_c), (low_c, high_c)) in enumerate(
            zip(self._reached_c, self._known_c, strict=True)
        ):
            if hottest_c > high_c + _MARGIN_K:
                message = _(
                    "{material} reaches {reached:.0f} °C, but its properties hold only up to {end:.0f} °C."
                )
                warnings.append(message.format(material=self._name(index), reached=hottest_c, end=high_c))
            if coldest_c < low_c - _MARGIN_K:
                message = _(
                    "{material} is at {reached:.0f} °C, but its properties hold only from {end:.0f} °C."
                )
                warnings.append(message.format(material=self._name(index), reached=coldest_c, end=low_c))
        return tuple(warnings)

    def _name(self, index: int) -> str:
        unnamed = (
            _("Layer {number}").format(number=index + 1) if len(self._materials) > 1 else _("The sample")
        )
        return self._materials[index].name or unnamed
