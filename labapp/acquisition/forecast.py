"""What a setup's programme would do to its sample."""

from dataclasses import dataclass
from gettext import gettext as _

import numpy as np

from labapp.acquisition.programme import Circuit, Programme, duration_s
from labapp.arrays import Array
from labapp.conduction import Prediction, heater_area_m2, predict
from labapp.errors import SetupError
from labapp.progress import Progress
from labapp.setup import Setup

_ROWS = 300


@dataclass(frozen=True)
class Forecast:
    outline: tuple[Array, Array]  # the programme's flux against time
    prediction: Prediction
    peak_v: float | None  # None while the heater's resistance is unknown
    peak_a: float | None


def programme_of(setup: Setup) -> Programme:
    """A flux needs no resistance to be foreseen, nor on a slab an area."""
    heater, steps = setup.heater, setup.programme
    area_m2 = heater_area_m2(setup)
    if heater.resistance_ohm is None and any(step.voltage_v for step in steps):
        raise SetupError(_("Give the heater's resistance to see what a voltage does."))
    if area_m2 is None and any(step.voltage_v or step.power_w for step in steps):
        raise SetupError(_("Give the heated area to see what a power or a voltage does."))
    circuit = Circuit(heater.resistance_ohm or 1.0, heater.lead_resistance_ohm, heater.share, area_m2 or 1.0)
    return Programme(setup, circuit)


def forecast(setup: Setup, progress: Progress) -> Forecast:
    """From the room's temperature, which also stands in for any that a boundary measures."""
    programme, heater = programme_of(setup), setup.heater
    room_c = setup.simulation.ambient_c if setup.sample.initial_c is None else setup.sample.initial_c
    ends_s = np.cumsum([step.duration_s for step in setup.programme])
    time_s = np.unique(np.append(np.linspace(0, duration_s(setup), _ROWS), ends_s).round(6))
    columns = {name: np.full(len(time_s), room_c) for name in setup.boundary_columns}
    reduced = setup.with_estimate(full_model=False)
    prediction = predict(reduced, time_s, programme.mean_flux_w_m2(time_s), columns, room_c, progress)
    if not (heater.resistance_ohm and heater_area_m2(setup)):
        return Forecast(programme.outline(), prediction, None, None)
    peak_a = programme.peak_v / (heater.resistance_ohm + heater.lead_resistance_ohm)
    return Forecast(programme.outline(), prediction, programme.peak_v, peak_a)
