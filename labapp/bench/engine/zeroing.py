"""Zeroing the channels while the whole bench is at room temperature."""

import math
from collections.abc import Callable
from gettext import gettext as _

import numpy as np

from labapp.bench.connected import Bench
from labapp.bench.state.status import RunError
from labapp.files.session import RunCorrection, Zeroing

_SAMPLE_S = 5.0
_MIN_SCANS = 6
_MAX_DRIFT_K = 0.1
_MAX_OFFSET_K = 10.0


def measure_zero(bench: Bench, calibration_json: str | None, watch: Callable[[float], None]) -> Zeroing:
    """Raises RunError where the readings show that the bench is not at one steady temperature."""
    readings = bench.sample(max(_MIN_SCANS, math.ceil(_SAMPLE_S / bench.interval_s)), watch)
    raw_c = {}
    for channel, values in zip(bench.setup.channels, readings.values.T, strict=True):
        if channel.unit != "°C":
            continue
        if np.isnan(values).any():
            raise RunError(
                _("The channels were not zeroed: {name} gives no reading.").format(name=channel.name)
            )
        earlier, later = np.array_split(values, 2)
        noise_k = np.diff(values).std() / math.sqrt(2)
        if abs(later.mean() - earlier.mean()) > _MAX_DRIFT_K + 8 * noise_k / math.sqrt(len(values)):
            message = _("The channels were not zeroed: {name} is still changing. Let the bench settle.")
            raise RunError(message.format(name=channel.name))
        raw_c[channel.name] = float(values.mean())
    zeroing = Zeroing(raw_c)
    offsets_k = np.abs(RunCorrection(bench.setup, calibration_json, zeroing).offsets_k)
    if not offsets_k.max() <= _MAX_OFFSET_K:
        message = _("The channels were not zeroed: {name} is {offset:.1f} K off, too much for an offset.")
        raise RunError(
            message.format(name=bench.setup.channels[offsets_k.argmax()].name, offset=offsets_k.max())
        )
    return zeroing
