"""The interlocks that compare the temperatures with the power supplied."""

import math

import numpy as np

from labapp.arrays import Array
from labapp.bench.interlocks.model_watch import ModelWatch
from labapp.bench.interlocks.response_watch import ResponseWatch
from labapp.bench.interlocks.twin import Twin
from labapp.bench.state.faults import Fault
from labapp.conduction.model import Model
from labapp.setup import Setup
from labapp.text import column_key

MIN_STEP_S = 0.2  # quicker scans are taken several at a time


class HeatingWatch:
    """Without a model, as on a slab of unknown area, it can only see a sensor fall."""

    def __init__(self, setup: Setup, model: Model | None, flux_per_w: float) -> None:
        self._setup, self._model, self._flux_per_w = setup, model, flux_per_w
        keys = [column_key(channel.name) for channel in setup.channels]
        self._columns = {
            name: keys.index(column_key(name)) for name in setup.boundary_columns if column_key(name) in keys
        }
        self._columns_c: dict[str, float] = {}
        self._response: ResponseWatch | None = None
        self._twin: Twin | None = None
        self._temperature: ModelWatch | None = None
        self._seen_s = self._step_s = self._energy_j = self._power_w = 0.0
        self._faults: list[Fault] = []

    def see(self, time_s: float, values_c: Array, power_w: float) -> list[Fault]:
        """`values_c` has all channels. `power_w` is the mean since the scan before; NaN is unchanged."""
        sensors_c = values_c[: len(self._setup.sensor)]
        since_s, self._seen_s = time_s - self._seen_s, time_s
        if self._response is None:
            self._begin(sensors_c)
            return []
        self._power_w = self._power_w if math.isnan(power_w) else power_w
        self._step_s += since_s
        self._energy_j += self._power_w * since_s
        if self._step_s < MIN_STEP_S - 1e-3:
            return self._faults
        step_s, mean_w, rises = self._step_s, self._energy_j / self._step_s, None
        self._step_s = self._energy_j = 0.0
        if self._twin:
            read_c = {name: float(values_c[column]) for name, column in self._columns.items()}
            self._columns_c |= {name: value for name, value in read_c.items() if not math.isnan(value)}
            rises = self._twin.advance(step_s, mean_w * self._flux_per_w, self._columns_c)
        self._faults = self._response.see(step_s, sensors_c, mean_w, rises)
        if self._temperature and rises:
            self._faults += self._temperature.see(step_s, rises, sensors_c)
        return self._faults

    def _begin(self, sensors_c: Array) -> None:
        """Until a sensor reads, the heater cannot come on."""
        if np.isnan(sensors_c).all():
            return
        setup = self._setup
        self._response = ResponseWatch(setup, sensors_c)
        if self._model:
            witness = int(np.where(np.isnan(sensors_c), np.inf, self._model.delays_s).argmin())
            start_c = float(sensors_c[witness])
            self._twin = Twin(self._model, start_c, setup.limits.response_lag_s)
            self._columns_c = dict.fromkeys(setup.boundary_columns, start_c)
            if not setup.limits.trust_sensors:
                self._temperature = ModelWatch(setup, self._twin.rises, start_c, witness)
