"""Warnings for a doubtful material, and for temperatures at which it or the model is not known to hold."""

import math
from gettext import gettext as _

import numpy as np

from labapp.conduction.laws import conduction_laws, enthalpy_law
from labapp.conduction.outputs import Outputs
from labapp.conduction.shapes import shape_of
from labapp.conduction.system import System
from labapp.setup import Setup
from labapp.setup.material import ROOM_C
from labapp.setup.plausibility import sample_doubts

# Ranges start at a round 20 °C, and a cool morning is no cause for alarm.
_MARGIN_K = 5.0
_MIN_TRAINED_RISE_K = 250.0
# A reduced model still serves this far beyond its range, as a share of it.
_UNCHECKED_SHARE = 0.5


def trained_range_c(setup: Setup) -> tuple[float, float]:
    """The temperatures that the setup suggests the sample will see, for which its model is reduced."""
    if setup.estimate.range_c:
        return setup.estimate.range_c
    start_c = ROOM_C if setup.sample.initial_c is None else setup.sample.initial_c
    held_c = [each.source for each in setup.boundary if isinstance(each.source, float) and each.is_held]
    around_c = [each.source for each in setup.boundary if isinstance(each.source, float)]
    low_c = min([start_c, *held_c])
    range_c = low_c, max(start_c, *held_c, low_c + _MIN_TRAINED_RISE_K, setup.limits.temperature_c)
    # A sample may end at the temperature of the room or of its surroundings, however it starts.
    return widened_range_c(range_c, min([ROOM_C, *around_c]), max([ROOM_C, *around_c]))


def widened_range_c(range_c: tuple[float, float], coldest_c: float, hottest_c: float) -> tuple[float, float]:
    """As it is, unless these temperatures lie too far outside it."""
    low_c, high_c = range_c
    if max(low_c - coldest_c, hottest_c - high_c) <= _UNCHECKED_SHARE * (high_c - low_c):
        return range_c
    return float(math.floor(min(low_c, coldest_c))), float(math.ceil(max(high_c, hottest_c)))


def is_reduction_exact(setup: Setup, system: System) -> bool:
    """Whether the model serves at any temperature."""
    return system.is_linear or shape_of(setup).dimensions == 1 or setup.estimate.full_model


class RangeWatch:
    """Keeps the coldest and hottest temperature that each region has reached."""

    def __init__(self, setup: Setup, system: System) -> None:
        materials = setup.sample.materials
        self._reached_c = np.tile([np.inf, -np.inf], (len(materials), 1))
        self._trained_c = None if is_reduction_exact(setup, system) else trained_range_c(setup)
        self._doubts = {each.key: each.message for each in sample_doubts(setup.sample)}
        self._known_c, self._names = [], []
        for number, material in enumerate(materials, 1):
            unnamed = _("Layer {number}").format(number=number) if len(materials) > 1 else _("The sample")
            self._names.append(material.name or unnamed)
            ranges_c = [law.range_c for law in (*conduction_laws(material), enthalpy_law(material))]
            lows_c, highs_c = zip(*ranges_c, strict=True)
            self._known_c.append(material.valid_c or (max(lows_c), min(highs_c)))

    def see(self, outputs: Outputs) -> None:
        for reached_c, columns in zip(self._reached_c, outputs.regions, strict=True):
            reached_c[0] = outputs.watched[:, columns].min(initial=reached_c[0])
            reached_c[1] = outputs.watched[:, columns].max(initial=reached_c[1])

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.by_cause().values())

    def by_cause(self) -> dict[str, str]:
        """A warning's figures change as the sample warms, but its key does not."""
        found = dict(self._doubts)
        for index, (coldest_c, hottest_c) in enumerate(self._reached_c):
            (low_c, high_c), material = self._known_c[index], self._names[index]
            if hottest_c > high_c + _MARGIN_K:
                message = _(
                    "{material} reaches {reached:.0f} °C, but its properties hold only up to {end:.0f} °C."
                )
                found[f"hot {index}"] = message.format(material=material, reached=hottest_c, end=high_c)
            if coldest_c < low_c - _MARGIN_K:
                message = _(
                    "{material} is at {reached:.0f} °C, but its properties hold only from {end:.0f} °C."
                )
                found[f"cold {index}"] = message.format(material=material, reached=coldest_c, end=low_c)
        checked_c = self._trained_c
        if checked_c and (needed_c := widened_range_c(checked_c, *self._reached_c[0])) != checked_c:
            found["untrained"] = _(
                "The fast model was checked from {low:.0f} to {high:.0f} °C, and the sample goes far "
                "outside that. Set estimate.range_c = [{coldest:.0f}, {hottest:.0f}] in the setup."
            ).format(low=checked_c[0], high=checked_c[1], coldest=needed_c[0], hottest=needed_c[1])
        return found
