"""What an estimator gives back."""

from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from labapp.arrays import Array
from labapp.setup import Setup
from labapp.setup.choices import Choices


@dataclass(frozen=True)
class FluxRows:
    """One row per row of readings. What could not be estimated is NaN."""

    time_s: Array
    flux_w_m2: Array  # mean over the interval that ends at the row's time
    flux_sd_w_m2: Array  # from sensor noise alone; the 95 % band is ±1.96 times this
    surface_c: Array  # mean over the heater patch
    model_c: Array  # rows × the setup's sensors
    residual_k: Array  # reading minus model

    def __len__(self) -> int:
        return len(self.time_s)

    @staticmethod
    def unknown(time_s: Array, sensor_count: int) -> "FluxRows":
        shapes = [(len(time_s),)] * 3 + [(len(time_s), sensor_count)] * 2
        return FluxRows(time_s, *(np.full(shape, np.nan) for shape in shapes))

    @staticmethod
    def joined(parts: "list[FluxRows]") -> "FluxRows":
        return FluxRows(
            *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(FluxRows))
        )


@dataclass(frozen=True)
class Trust:
    """How far an estimate can be trusted. None stands for a figure that does not apply."""

    has_band: bool
    time_resolution_s: float | None  # how long the estimate takes over a step in flux, from 10 to 90 %
    noise_k: dict[str, float]
    residual_rms_k: dict[str, float]
    fourier_number: float
    energy_j_m2: float
    supplied_energy_j_m2: float | None  # over the same rows
    share_reaching_sample: float | None = None  # with a heater body


@dataclass(frozen=True)
class FluxEstimate:
    """An estimated flux, with all that is needed to judge and to repeat it."""

    rows: FluxRows
    request: Setup
    choices: Choices  # for what the request left open
    trust: Trust
    warnings: tuple[str, ...] = ()
    details: dict[str, float] = field(default_factory=dict)  # the method's own figures
    elapsed_s: float = 0.0

    @cached_property
    def setup(self) -> Setup:
        """The request with every choice filled in, so that it gives these rows again."""
        return self.choices.filled_in(self.request)
