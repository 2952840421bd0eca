"""A bench with two bad sensors, and a bath that is quick enough for tests."""

import numpy as np

from labapp.bench.calibrating.unattended import calibrate
from labapp.setup import parse_setup

TRUE_C = np.linspace(20, 60, 9)
SETUP = """
[sample]
shape = "slab"
thickness_mm = 10.0
material = "aisi-304-constant"

[heater]
face = "z-"

[[sensor]]
name = "T1"
depth_mm = 5.0
channel = 1001
serial = "K-1"

[[sensor]]
name = "T2"
depth_mm = 10.0
channel = 1002

[daq]
driver = "keysight-34980a"

[simulation]
noise_k = 0.005
sensor_error = [{ name = "T1", offset_k = 6.0, gain = 1.03 }, { name = "T2", offset_k = -2.0 }]

[bath]
driver = "julabo"
setpoints_c = [20, 40, 60]
reference = { channel = 1010 }
stability = { window_s = 30, capture_s = 20, drift_k_per_min = 0.04, timeout_s = 400 }
simulation = { lag_s = 4, ripple_k = 0.002 }
"""


def bath_setup(**changes):
    """A dictionary changes keys of one of [bath]'s tables."""
    setup = parse_setup(SETUP)
    for key, value in changes.items():
        if isinstance(value, dict):
            changes[key] = getattr(setup.bath, key).changed(**value)
    return setup.changed(bath=setup.bath.changed(**changes))


def worst_error_k(calibration, name):
    read_c = {"T1": 28 + 1.03 * (TRUE_C - 22), "T2": TRUE_C - 2}[name]
    fit = next(fit for fit in calibration.channels if fit.sensor.name == name)
    return np.abs(fit.curve.corrected_c(read_c) - TRUE_C).max()


class Operator:
    """Does each of `acts` once, in order. One is (points so far, phase, function)."""

    def __init__(self, *acts):
        self.acts, self.statuses, self.procedure = list(acts), [], None

    def calibrate(self, setup, path):
        return calibrate(setup, path, simulate=True, speed=1e9, watch=self.watch)

    def watch(self, status, procedure):
        self.procedure = procedure
        self.statuses.append(status)
        if self.acts and self.acts[0][:2] == (len(status.unfinished.points), status.phase):
            self.acts.pop(0)[2](procedure, status)

    @property
    def bath(self):
        return self.procedure.bench.bath_simulator

    @property
    def daq(self):
        return self.procedure.bench.daq_simulator

    @property
    def warnings(self):
        return [entry.text for entry in self.statuses[-1].log if entry.is_warning]
