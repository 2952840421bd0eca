"""Telling the operator, during a run, that the readings have parted from the model."""

from gettext import gettext as _

import numpy as np

from labapp.inverse.intake import sensor_noises_k, used_sensors
from labapp.inverse.result import FluxRows
from labapp.setup import Setup

_LEAST_K = 0.5  # thermocouples differ this much anyway
_LEAST_IN_NOISES = 10.0
_LEAST_SHARE_OF_RISE = 0.02


class MisfitWatch:
    """Speaks once. An edge of the flux leaves residuals for about r rows, so a misfit has to outlast that."""

    def __init__(self, setup: Setup, future_steps: int, start_c: float) -> None:
        self._names, self._start_c, self._patience = setup.sensor_names, start_c, 2 * future_steps + 5
        least_k = np.maximum(_LEAST_IN_NOISES * sensor_noises_k(setup), _LEAST_K)
        self._least_k = np.where(used_sensors(setup), least_k, np.inf)
        self._rows_off = 0
        self.warning: str | None = None

    def see(self, rows: FluxRows) -> None:
        if self.warning or not len(rows):
            return
        allowed_k = self._least_k + _LEAST_SHARE_OF_RISE * np.abs(rows.model_c - self._start_c)
        excess = np.nan_to_num(np.abs(rows.residual_k) / allowed_k)
        numbers = np.arange(len(rows))
        rows_off = numbers - np.maximum.accumulate(
            np.where(excess.max(axis=1) > 1, -1 - self._rows_off, numbers)
        )
        self._rows_off = int(rows_off[-1])
        if (late := np.flatnonzero(rows_off >= self._patience)).size:
            sensor = excess[late[0]].argmax()
            self.warning = _(
                "{name} stays {off:.1f} K from the model, so the flux is doubtful. Is a sensor loose?"
            ).format(name=self._names[sensor], off=abs(rows.residual_k[late[0], sensor]))
