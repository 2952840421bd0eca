"""The whole setup, and the checks that span its tables."""

from collections.abc import Sequence
from gettext import gettext as _
from typing import Annotated, Self

from pydantic import Field, model_validator

from labapp.setup.bath import BathSettings
from labapp.setup.bench import DaqSettings, Limits, ProgrammeStep, SimulationSettings, SupplySettings
from labapp.setup.channels import Channel, Sensor
from labapp.setup.estimate import EstimateSettings
from labapp.setup.material import Material
from labapp.setup.problems import suggestion
from labapp.setup.properties import PropertySettings
from labapp.setup.sample import Boundary, Heater, Sample
from labapp.setup.section import Count, KeyProblem, Section
from labapp.setup.shapes import SHAPES
from labapp.text import column_key

SETUP_FORMAT = 1
_OUTPUT_COLUMNS = ("time_s", "flux_w_m2", "supplied_w_m2")


class Setup(Section):
    """A bench, as its TOML file describes it."""

    format: Count = SETUP_FORMAT
    name: str = ""
    sample: Sample
    heater: Heater
    boundary: tuple[Boundary, ...] = ()
    sensor: Annotated[tuple[Sensor, ...], Field(min_length=1)]
    channel: tuple[Channel, ...] = ()
    daq: DaqSettings | None = None
    supply: SupplySettings | None = None
    bath: BathSettings | None = None
    programme: tuple[ProgrammeStep, ...] = ()
    limits: Limits = Field(default_factory=Limits)
    estimate: EstimateSettings = Field(default_factory=EstimateSettings)
    properties: PropertySettings = Field(default_factory=PropertySettings)
    simulation: SimulationSettings = Field(default_factory=SimulationSettings)

    @property
    def channels(self) -> tuple[Channel, ...]:
        """All that a run logs: the sensors, then the other channels."""
        return self.sensor + self.channel

    @property
    def keyed_channels(self) -> dict[str, Channel]:
        """`channels`, each by the key of its table."""
        tables = {"sensor": self.sensor, "channel": self.channel}
        return {f"{table}[{n}]": each for table in tables for n, each in enumerate(tables[table], 1)}

    @property
    def sensor_names(self) -> tuple[str, ...]:
        return tuple(sensor.name for sensor in self.sensor)

    @property
    def boundary_columns(self) -> tuple[str, ...]:
        """The data columns that ambient and held temperatures come from."""
        return tuple(dict.fromkeys(each.source for each in self.boundary if isinstance(each.source, str)))

    @property
    def named_faces(self) -> list[tuple[str, str]]:
        """The heater's face and then the boundaries', each after the key that names it."""
        listed = [
            (f"boundary[{n}].faces", face) for n, each in enumerate(self.boundary, 1) for face in each.faces
        ]
        return [("heater.face", self.heater.face), *listed]

    @property
    def held_faces(self) -> list[str]:
        return [face for boundary in self.boundary if boundary.is_held for face in boundary.faces]

    @property
    def patch_mm(self) -> tuple[tuple[float, float], ...]:
        """The heater's range along x, y and z."""
        return tuple(SHAPES[self.sample.shape](self).patch_mm)

    @property
    def assumed_start_c(self) -> float:
        """Where a simulation or a forecast starts, having no readings to go by."""
        return self.simulation.ambient_c if self.sample.initial_c is None else self.sample.initial_c

    @property
    def heater_is_held(self) -> bool:
        """Whether a held face takes the heater's place, as on a bar with both ends measured."""
        is_under_patch = self.heater.exposed or not any(self.heater.ranges_mm)
        return is_under_patch and self.heater.face in self.held_faces

    def with_materials(self, materials: Sequence[Material | str]) -> Self:
        """A copy with others in place of `sample.materials`."""
        sample = self.sample
        if sample.material:
            return self.changed(sample=sample.changed(material=materials[0]))
        layers = [each.changed(material=new) for each, new in zip(sample.layer, materials, strict=True)]
        return self.changed(sample=sample.changed(layer=layers))

    def with_material(self, layer: int, material: Material | str) -> Self:
        """Layers count from 0."""
        return self.with_materials(
            [material if n == layer else old for n, old in enumerate(self.sample.materials)]
        )

    def with_properties(self, **settings: object) -> Self:
        """A copy with some keys of [properties] changed."""
        return self.changed(properties=self.properties.changed(**settings))

    def with_estimate(self, **settings: object) -> Self:
        """A copy with some keys of [estimate] changed."""
        return self.changed(estimate=self.estimate.changed(**settings))

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        SHAPES[self.sample.shape](self).check()
        self._check_boundaries()
        self._check_names()
        return self

    def _check_boundaries(self) -> None:
        listed = self.named_faces[1:]
        for position, (key, face) in enumerate(listed):
            if any(face == earlier for _key, earlier in listed[:position]):
                raise KeyProblem(key, _('The face "{face}" is listed twice.').format(face=face))

    def _check_names(self) -> None:
        names, inputs = set(_OUTPUT_COLUMNS), set()
        for key, channel in self.keyed_channels.items():
            if column_key(channel.name) in names:
                raise KeyProblem(f"{key}.name", _('The name "{name}" is taken.').format(name=channel.name))
            if channel.channel is not None and str(channel.channel) in inputs:
                message = _("Channel {channel} is used twice.")
                raise KeyProblem(f"{key}.channel", message.format(channel=channel.channel))
            names.add(column_key(channel.name))
            inputs.add(str(channel.channel))
        named = [("estimate.sensors", name) for name in self.estimate.sensors]
        for key, name in [*named, ("properties.fit_position_of", self.properties.fit_position_of)]:
            if name and name not in self.sensor_names:
                message = _('There is no sensor "{name}".').format(name=name)
                raise KeyProblem(key, f"{message} {suggestion(name, self.sensor_names)}")
