"""The simulated bath as the thermometers in it feel it."""

import random
from collections.abc import Sequence

import numpy as np

from calibration.platinum import Platinum
from instruments import ChannelId
from instruments.simulated import BathFluid
from labapp.bench.calibrating.plan import CalibrationPlan


class Immersion(BathFluid):
    """The sensors have the errors that they have in a run. The reference and the bath's uniformity are
    wrong by a draw from what is stated of them."""

    def __init__(self, plan: CalibrationPlan) -> None:
        room, fluid = plan.setup.simulation, plan.bath.simulation
        super().__init__(room.ambient_c, fluid.lag_s, fluid.overshoot, fluid.ripple_k)
        draw, reference = random.Random(f"bath {room.seed}"), plan.conditions.reference
        self.reference_error_k = draw.gauss(0, (reference.uncertainty_k or 0) / reference.coverage_factor)
        self._step_k = reference.resolution_k or 0.001
        self._certified = plan.platinum
        self._reference_input = plan.bath.reference.channel if reference.kind == "pt100" else None
        self._sensors = {
            channel.channel: (
                room.error_of(channel.name),
                draw.uniform(-1, 1) * (plan.bath.uniformity_k or 0),
            )
            for channel in plan.channels
        }

    def display_c(self, time_s: float) -> float:
        """What a reference that is read by eye shows."""
        return round((self.temperature_c(time_s) + self.reference_error_k) / self._step_k) * self._step_k

    def read(self, channels: Sequence[ChannelId], times_s: Sequence[Sequence[float]]) -> list[list[float]]:
        values_c = np.array(super().read(channels, times_s)).reshape(len(times_s), len(channels))
        for channel, column_c in zip(channels, values_c.T, strict=True):
            if channel in self._sensors:
                error, place_k = self._sensors[channel]
                column_c[:] = error.reading_c(column_c + place_k, self.ambient_c)
            elif channel == self._reference_input:
                # The logger's simulator has a standard Pt100, but this one follows its certificate.
                ohm = self._certified.resistance_ohm(column_c + self.reference_error_k)
                column_c[:] = Platinum().temperature_c(ohm)
            else:
                column_c[:] = self.ambient_c
        return list(values_c.tolist())
