"""An uncertainty budget as in the GUM, for input quantities that are independent."""

import math
from dataclasses import dataclass, field
from gettext import gettext as _

from labapp.conduction.input_quantities import INPUT_QUANTITIES

COVERAGE_FACTOR = 2


def input_label(name: str) -> str:
    return _(INPUT_QUANTITIES[name].label)


@dataclass(frozen=True)
class UncertaintyBudget:
    """Its keys are those of `INPUT_QUANTITIES`."""

    value: float
    # Sensitivity coefficient times standard uncertainty, in the value's unit. NaN if it was not evaluated.
    contributions: dict[str, float]
    standard_uncertainties: dict[str, str] = field(default_factory=dict)  # in words, for a table

    @property
    def ranked(self) -> list[str]:
        """The inputs that were evaluated, the largest contribution first."""
        evaluated = (name for name, each in self.contributions.items() if not math.isnan(each))
        return sorted(evaluated, key=self.contributions.__getitem__, reverse=True)

    @property
    def not_evaluated(self) -> list[str]:
        return [name for name in self.contributions if name not in self.ranked]

    @property
    def dominant(self) -> str:
        return self.ranked[0]

    @property
    def combined(self) -> float:
        return math.hypot(*(self.contributions[name] for name in self.ranked))

    @property
    def expanded(self) -> float:
        return COVERAGE_FACTOR * self.combined

    @property
    def percent(self) -> dict[str, float]:
        return {name: 100 * each / abs(self.value) for name, each in self.contributions.items()}

    @property
    def expanded_percent(self) -> float:
        return 100 * self.expanded / abs(self.value)
