"""How well the model's inputs are known, beyond what the setup's [properties.uncertainty] says."""

from dataclasses import astuple, dataclass
from gettext import gettext as _

from labapp.errors import DataError


@dataclass(frozen=True)
class Tolerances:
    """Standard uncertainties. The defaults suit handbook values."""

    conductivity_percent: float = 3.0
    heat_capacity_percent: float = 2.0  # density times specific heat
    losses_percent: float = 20.0  # convection and radiation

    def __post_init__(self) -> None:
        if not all(0 <= each <= 100 for each in astuple(self)):
            raise DataError(_("An uncertainty must be from 0 to 100 %."))
