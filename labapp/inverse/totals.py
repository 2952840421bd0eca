"""What is gathered from the model while an estimate runs, in constant memory."""

import numpy as np

from labapp.conduction.validity import RangeWatch
from labapp.series.grid import GridRows


class Totals:
    def __init__(self, watch: RangeWatch, sensor_count: int) -> None:
        self.watch = watch
        self._reached_output = sensor_count + 1
        self._generated = self._reached = 0.0

    def add(self, rows: GridRows) -> None:
        known = np.isfinite(rows.flux_w_m2)
        self.watch.see(rows.outputs[known])
        self._generated += rows.flux_w_m2[known].sum()
        self._reached += rows.outputs[known, self._reached_output].sum()

    @property
    def share_reaching_sample(self) -> float | None:
        """Only a heater with a body has one."""
        return float(self._reached / self._generated) if self._reached and self._generated > 0 else None
