"""What an estimate chose from the data, kept apart from what the user asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from labapp.setup.schema import Setup


@dataclass(frozen=True)
class Choices:
    settings: Mapping[str, object] = field(default_factory=dict)  # keys of [estimate], such as step_s or r
    noise_k: Mapping[str, float] = field(default_factory=dict)  # measured, of the sensors that state none
    finds_start: bool = False  # the span begins later than the row that sample.initial_c belongs to

    def with_settings(self, **settings: object) -> "Choices":
        return replace(self, settings={**self.settings, **settings})

    def filled_in(self, request: Setup) -> Setup:
        """The setup that leaves nothing of this open, and so gives the same estimate again."""
        if self == Choices():
            return request
        sensors = [
            each.changed(noise_k=request.estimate.noise_k or each.noise_k or self.noise_k.get(each.name))
            for each in request.sensor
        ]
        sample = request.sample.changed(initial_c=None) if self.finds_start else request.sample
        estimate = request.estimate.changed(**self.settings)
        return request.changed(sample=sample, sensor=sensors, estimate=estimate)
