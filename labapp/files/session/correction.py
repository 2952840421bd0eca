"""From raw readings to corrected ones: the calibration first, then the zero offsets."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from labapp.arrays import Array
from labapp.files.session.contents import Zeroing
from labapp.series.readings import Readings
from labapp.setup import Setup

if TYPE_CHECKING:
    import calibration


class RunCorrection:
    """Corrects values that have one column for each of `setup.channels`."""

    def __init__(self, setup: Setup, calibration_json: str | None, zeroing: Zeroing | None) -> None:
        self.calibration: calibration.Correction | None = None
        if calibration_json:
            from calibration import Calibration, Correction

            self.calibration = Correction(Calibration.from_json(calibration_json), setup.channels)
        self.offsets_k = np.zeros(len(setup.channels))
        if zeroing and zeroing.raw_c:
            at_rest_c = self.of_values(np.array([zeroing.raw_c.get(c.name, np.nan) for c in setup.channels]))
            room_c = np.nanmean(at_rest_c) if zeroing.reference_c is None else zeroing.reference_c
            self.offsets_k = np.nan_to_num(room_c - at_rest_c)

    def of(self, raw: Readings) -> Readings:
        return replace(raw, values=self.of_values(raw.values))

    def of_values(self, raw: Array) -> Array:
        return (self.calibration.apply(raw) if self.calibration else raw) + self.offsets_k

    def for_limits(self, raw: Array) -> Array:
        """As `of_values`, but a calibration used beyond its range hides no overheating."""
        return (self.calibration.for_limits(raw) if self.calibration else raw) + self.offsets_k
