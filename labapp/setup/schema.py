"""The whole setup, and the checks that span its tables."""

import math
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
from labapp.setup.sample import AXES, Boundary, Heater, Sample
from labapp.setup.section import Count, KeyProblem, Section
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
    def sensor_names(self) -> tuple[str, ...]:
        return tuple(sensor.name for sensor in self.sensor)

    @property
    def boundary_columns(self) -> tuple[str, ...]:
        """The data columns that ambient and held temperatures come from."""
        return tuple(dict.fromkeys(each.source for each in self.boundary if isinstance(each.source, str)))

    @property
    def patch_mm(self) -> tuple[tuple[float, float], ...]:
        """A box's heater patch as its range along x, y and z; the range across its face is empty."""
        assert self.sample.size_mm
        ranges = []
        for axis, size, given in zip(AXES, self.sample.size_mm, self.heater.ranges_mm, strict=True):
            level = size if self.heater.face[1] == "+" else 0.0
            ranges.append((level, level) if axis == self.heater.face[0] else given or (0.0, size))
        return tuple(ranges)

    @property
    def assumed_start_c(self) -> float:
        """Where a simulation or a forecast starts, having no readings to go by."""
        return self.simulation.ambient_c if self.sample.initial_c is None else self.sample.initial_c

    @property
    def heater_is_held(self) -> bool:
        """Whether a held face takes the heater's place, as on a bar with both ends measured."""
        is_under_patch = self.heater.exposed or not any(self.heater.ranges_mm)
        return is_under_patch and any(
            each.is_held and self.heater.face in each.faces for each in self.boundary
        )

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
        self._check_faces()
        self._check_patch()
        self._check_names()
        for number, sensor in enumerate(self.sensor, 1):
            self._check_place(sensor, f"sensor[{number}]")
        return self

    def _check_faces(self) -> None:
        known = self.sample.faces
        listed = [
            (f"boundary[{number}].faces", face)
            for number, boundary in enumerate(self.boundary, 1)
            for face in boundary.faces
        ]
        for key, face in [("heater.face", self.heater.face), *listed]:
            if known and face not in known:
                message = _('This sample has no face "{face}". Its faces are {faces}.')
                raise KeyProblem(key, message.format(face=face, faces=", ".join(known)))
        for position, (key, face) in enumerate(listed):
            if any(face == earlier for _key, earlier in listed[:position]):
                raise KeyProblem(key, _('The face "{face}" is listed twice.').format(face=face))

    def _check_patch(self) -> None:
        size_mm = self.sample.size_mm
        if self.heater.area_mm2 and self.sample.shape != "slab":
            raise KeyProblem("heater.area_mm2", _("Only a slab needs it; here it follows from the patch."))
        for index, (axis, given) in enumerate(zip(AXES, self.heater.ranges_mm, strict=True)):
            key = f"heater.{axis}_mm"
            if given is None:
                continue
            if size_mm is None:
                raise KeyProblem(key, _("Only a box has a patch; here the heater covers its whole face."))
            if axis == self.heater.face[0]:
                raise KeyProblem(key, _("The heater's face lies across this axis; give the other two."))
            if not 0 <= given[0] < given[1] <= size_mm[index]:
                message = _("It must run upwards between 0 and {size:g} mm.")
                raise KeyProblem(key, message.format(size=size_mm[index]))

    def _check_names(self) -> None:
        keys = [f"sensor[{n + 1}]" for n in range(len(self.sensor))]
        keys += [f"channel[{n + 1}]" for n in range(len(self.channel))]
        names, inputs = set(_OUTPUT_COLUMNS), set()
        for key, channel in zip(keys, self.channels, strict=True):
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

    def _check_place(self, sensor: Sensor, key: str) -> None:
        is_slab = self.sample.shape == "slab"
        if is_slab and (sensor.depth_mm is None or sensor.position_mm):
            raise KeyProblem(f"{key}.depth_mm", _("A sensor in a slab is placed by depth_mm alone."))
        if not is_slab and (sensor.position_mm is None or sensor.depth_mm is not None):
            raise KeyProblem(
                f"{key}.position_mm", _("This sensor is placed by position_mm = [x, y, z] alone.")
            )
        if sensor.depth_mm is not None:
            thickness_mm = math.fsum(layer.thickness_mm for layer in self.sample.layers)
            places = [(f"{key}.depth_mm", "z", sensor.depth_mm, thickness_mm)]
        elif sensor.position_mm and self.sample.size_mm:
            along = zip(AXES, sensor.position_mm, self.sample.size_mm, strict=True)
            places = [(f"{key}.position_mm", *place) for place in along]
        else:
            return  # a mesh's sensors are checked when its file is read
        for place_key, axis, place_mm, size_mm in places:
            if not 0 <= place_mm <= size_mm * (1 + 1e-12):
                message = _(
                    "{name} is outside the sample: {axis} must be from 0 to {size:g} mm, not {place:g}."
                )
                raise KeyProblem(
                    place_key, message.format(name=sensor.name, axis=axis, size=size_mm, place=place_mm)
                )
