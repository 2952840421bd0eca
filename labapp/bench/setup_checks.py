"""What can be said of a setup that is still being typed."""

import contextlib
from collections.abc import Iterator, Sequence
from gettext import gettext as _
from typing import Any

from instruments import DAQS, Clock, InstrumentError, SettingError
from instruments.daq import ChecksInputs
from labapp.bench.links.connection import REGISTRIES, driver_titles
from labapp.bench.links.wiring import daq_config
from labapp.conduction.outline import Surface
from labapp.conduction.shapes import shape_of
from labapp.setup import Setup
from labapp.setup.bench import DaqSettings
from labapp.setup.channels import Channel, Sensor
from labapp.setup.document import SetupDocument
from labapp.setup.problems import InvalidSetup, SetupProblem, TableModel, validated
from labapp.setup.sample import Boundary, Heater, Sample
from labapp.setup.shapes import AXIS_INDEX
from labapp.text import column_key


def gaps(setup: Setup) -> Iterator[SetupProblem]:
    """What a file may leave out, but a run needs."""
    if setup.daq is None:
        return
    if setup.supply and setup.heater.resistance_ohm is None:
        yield SetupProblem("heater.resistance_ohm", _("A run needs it to set the supply. Measure it cold."))
    if setup.heater_is_held:
        yield SetupProblem(
            "heater.face", _("A run cannot heat a face that a boundary holds at a temperature.")
        )
    if setup.supply and shape_of(setup).lacks_area and any(step.flux_w_m2 for step in setup.programme):
        yield SetupProblem("heater.area_mm2", _("A run needs it to turn a flux into watts."))
    yield from _wiring_gaps(setup, setup.daq)
    logged = {column_key(channel.name) for channel in setup.channels}
    for number, boundary in enumerate(setup.boundary, 1):
        if isinstance(boundary.source, str) and column_key(boundary.source) not in logged:
            key = f"boundary[{number}].{'temperature_from' if boundary.is_held else 'ambient_from'}"
            yield SetupProblem(key, _("No channel has this name. Add one under Sensors."))
    for key, registry in REGISTRIES.items():
        try:
            if settings := getattr(setup, key):
                registry.find(settings.driver)
        except SettingError as error:
            yield SetupProblem(f"{key}.driver", str(error))


def _wiring_gaps(setup: Setup, daq: DaqSettings) -> list[SetupProblem]:
    plain, problems = DaqSettings(driver=daq.driver), []
    for key, channel in setup.keyed_channels.items():
        unwired = _("A run needs the logger's input that it is on.")
        if refusal := unwired if channel.channel is None else _refusal(plain, [channel]):
            problems.append(SetupProblem(f"{key}.channel", refusal))
    if not problems and (refusal := _refusal(daq.changed(address=""), setup.channels)):
        problems.append(SetupProblem("daq.driver", refusal))
    return problems


def _refusal(daq: DaqSettings, channels: Sequence[Channel]) -> str:
    """Why the logger cannot read these channels, as far as is known without talking to it."""
    if daq.driver not in driver_titles("daq"):
        return ""
    try:
        logger = DAQS.find(daq.driver).open(daq_config(daq, channels), Clock())
        with contextlib.closing(logger):
            if isinstance(logger, ChecksInputs):
                logger.check_inputs()
    except InstrumentError as error:
        return str(error)
    return ""


def unknown_surfaces(setup: Setup, surface: Surface) -> Iterator[SetupProblem]:
    for key, face in setup.named_faces:
        if face not in surface.faces:
            yield SetupProblem(key, _('The mesh has no outer surface named "{face}".').format(face=face))


def drawable(document: SetupDocument, surface: Surface | None, before: Setup | None) -> Setup | None:
    """The parts that can be drawn, whether or not they fit together: a sensor may lie outside the sample.

    A part that is half typed is drawn as it was `before`.
    """
    sample = _part(Sample, document.get("sample"))
    if sample is None:
        return before if before and before.sample.shape == document.get("sample", "shape") else None
    shape = shape_of(Setup.model_construct(sample=sample))
    faces = shape.faces or (surface.faces if surface else {})
    sizes_mm = {key.name: shape.bounds_mm[AXIS_INDEX[key.axes]][1] for key in shape.patch_keys}
    heater = _part(Heater, document.get("heater"), ["face", "exposed", *sizes_mm])
    heater = heater or (before.heater if before else None)
    if not heater or heater.face not in faces:
        return None
    undrawable = [
        name
        for name, size_mm in sizes_mm.items()
        if (ends := getattr(heater, name)) and not -size_mm <= ends[0] < ends[1] - 1e-9 <= 3 * size_mm
    ]
    boundaries = [_part(Boundary, values) for values in document.items("boundary")]
    sensors = []
    for index, values in enumerate(document.items("sensor")):
        earlier = before.sensor[index] if before and index < len(before.sensor) else Sensor(name="?")
        sensors.append(_part(Sensor, values, ["name", *Sensor.shape_keys()]) or earlier)
    return Setup.model_construct(
        sample=sample,
        heater=heater.changed(**dict.fromkeys(undrawable)),
        boundary=tuple(each for each in boundaries if each and set(each.faces) <= set(faces)),
        sensor=tuple(sensors),
    )


def _part(model: type[TableModel], values: Any, only: Sequence[str] = ()) -> TableModel | None:
    with contextlib.suppress(InvalidSetup):
        if isinstance(values, dict):
            return validated(model, {key: values[key] for key in only or values if key in values})
    return None
