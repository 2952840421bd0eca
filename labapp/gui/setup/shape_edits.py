"""Edits of the sample's shape and of places in it, by the keys that the shape declares."""

import math
from collections.abc import Sequence
from typing import Any

from labapp.conduction.shapes import shape_class
from labapp.conduction.shapes.base import Shape
from labapp.setup import Setup
from labapp.setup.channels import Sensor
from labapp.setup.document import SetupDocument
from labapp.setup.edits import FIRST_MATERIAL, Follower, with_new_channel
from labapp.setup.sample import Heater, Layer, Sample
from labapp.setup.shapes import AXIS_INDEX, SHAPES, Key
from labapp.setup.toml_text import KeyPath

_USUAL_SIZE_MM = {"x": 50.0, "y": 50.0, "z": 10.0, "r": 50.0}


def typed_shape(document: SetupDocument) -> Shape:
    """As far as [sample] is typed: a length that is no number is NaN. An unknown shape is the first."""
    name = str(document.get("sample", "shape"))
    kind, values = shape_class(name if name in SHAPES else next(iter(SHAPES))), dict[str, Any]()
    for key in kind.sample_keys:
        given = document.get("sample", key.name)
        if not key.axes:
            values[key.name] = given and str(given)
        elif key.needed or given is not None:
            lengths_mm = [document.number(*path, otherwise=math.nan) for path in item_paths(("sample",), key)]
            values[key.name] = key.value_of(lengths_mm)
    layers = tuple(
        Layer.model_construct(thickness_mm=document.number(*layer, "thickness_mm", otherwise=math.nan))
        for layer in document.paths("sample", "layer")
    )
    return kind(Setup.model_construct(sample=Sample.model_construct(layer=layers, **values)))


def item_paths(table: KeyPath, key: Key) -> list[KeyPath]:
    """Where a key's value is for each of its axes."""
    return (
        [(*table, key.name, n) for n in range(len(key.axes))] if len(key.axes) > 1 else [(*table, key.name)]
    )


def far_faces_mm(document: SetupDocument) -> list[float]:
    """Along x, y and z, without the round-off of adding layers."""
    return [round(high_mm, 12) for _low_mm, high_mm in typed_shape(document).bounds_mm]


def far_face_follower(document: SetupDocument) -> Follower:
    """Keeps the sensors that are on a far face now on that face while the sample is resized."""
    keys, far_mm = typed_shape(document).place_keys, far_faces_mm(document)
    on_faces = [
        (path, AXIS_INDEX[axis])
        for sensor in document.paths("sensor")
        for axis, path in _paths_by_axis(sensor, keys).items()
        if document.get(*path) == far_mm[AXIS_INDEX[axis]]
    ]

    def follow(resized: SetupDocument) -> SetupDocument:
        new_mm = far_faces_mm(resized)
        for path, axis in on_faces:
            resized = resized.with_value(path, new_mm[axis]) if new_mm[axis] > 0 else resized
        return resized

    return follow


def with_shape(document: SetupDocument, name: str) -> SetupDocument:
    """Carries the lengths, material, sensors' places and boundaries over as far as they apply."""
    if name == document.get("sample", "shape"):
        return document
    old, far_mm = typed_shape(document), far_faces_mm(document)
    known_mm = {axis: far_mm[AXIS_INDEX[axis]] for axis in old.place_axes}
    size_mm = _USUAL_SIZE_MM | {axis: mm for axis, mm in known_mm.items() if math.isfinite(mm)}
    document = _with_own_faces(_with_new_sample(document, name, size_mm))
    new = typed_shape(document)
    unused = dict.fromkeys(Sensor.shape_keys().keys() - {key.name for key in new.place_keys})
    for index, sensor in enumerate(document.paths("sensor")):
        middle_mm = {axis: size_mm[axis] / 2 for axis in new.place_axes}
        point_mm = _typed_point_mm(document, sensor, old, middle_mm)
        document = with_sensor_at(document.with_keys(sensor, **unused), index, point_mm)
    return document


def _with_new_sample(document: SetupDocument, shape: str, size_mm: dict[str, float]) -> SetupDocument:
    values: dict[str, Any] = dict.fromkeys([*Sample.shape_keys(), "layer"])
    for key in shape_class(shape).sample_keys:
        if key.needed:
            values[key.name] = key.value_of([size_mm[axis] for axis in key.axes]) if key.axes else ""
    material = document.get("sample", "material") or document.get("sample", "layer", 0, "material")
    return document.with_keys(("sample",), shape=shape, **values, material=material or FIRST_MATERIAL)


def _with_own_faces(document: SetupDocument) -> SetupDocument:
    """The heater covers a whole face of the sample, and the boundaries name no face that it lacks."""
    document = document.with_keys(("heater",), **dict.fromkeys(Heater.shape_keys()))
    faces = list(typed_shape(document).faces)
    if not faces:  # a file will tell
        return document
    if document.get("heater", "face") not in faces:
        document = document.with_value(("heater", "face"), "z-" if "z-" in faces else faces[0])
    for boundary in reversed(document.paths("boundary")):
        kept = [face for face in faces if face in document.items(*boundary, "faces")]
        document = document.with_keys(boundary, faces=kept) if kept else document.with_value(boundary, None)
    return document


def with_heater_face(document: SetupDocument, face: str) -> SetupDocument:
    """A patch is kept only on the opposite face."""
    shape = typed_shape(document)
    old, new = (shape.faces.get(str(name)) for name in (document.get("heater", "face"), face))
    dropped = [] if old and new and old.axis == new.axis else [key.name for key in shape.patch_keys]
    return document.with_keys(("heater",), face=face, **dict.fromkeys(dropped))


def with_new_sensor(document: SetupDocument) -> SetupDocument:
    """A step away from the last one."""
    shape, last = typed_shape(document), ("sensor", max(document.count("sensor") - 1, 0))
    point_mm = _typed_point_mm(document, last, shape, dict.fromkeys(shape.place_axes, 0.0))
    first = AXIS_INDEX[shape.place_axes[0]]
    low_mm, high_mm = shape.bounds_mm[first]
    if shape.dimensions == 1:
        point_mm[first] = round((low_mm + point_mm[first]) / 2, 3)
    elif 0 < (span_mm := high_mm - low_mm) < math.inf:
        point_mm[first] = round(low_mm + (point_mm[first] - low_mm + span_mm / 5) % span_mm, 1)
    return with_new_channel(document, "sensor", **_place(shape, point_mm))


def with_sensor_at(document: SetupDocument, index: int, point_mm: Sequence[float]) -> SetupDocument:
    """Within the sample, even where rounding has put the point just beyond a face."""
    shape = typed_shape(document)
    within_mm = [
        min(max(place_mm, low_mm), round(high_mm, 12))  # in this order, a bound that is NaN has no effect
        for place_mm, (low_mm, high_mm) in zip(point_mm, shape.bounds_mm, strict=True)
    ]
    return document.with_keys(("sensor", index), **_place(shape, within_mm))


def _place(shape: Shape, point_mm: Sequence[float]) -> dict[str, Any]:
    values = shape.place_values(point_mm).items()
    return {name: list(value) if isinstance(value, tuple) else value for name, value in values}


def _typed_point_mm(
    document: SetupDocument, sensor: KeyPath, shape: Shape, usual_mm: dict[str, float]
) -> list[float]:
    """Along the axes of `usual_mm`, whose values stand in for those that the sensor lacks."""
    paths, point_mm = _paths_by_axis(sensor, shape.place_keys), [0.0] * 3
    for axis, mm in usual_mm.items():
        point_mm[AXIS_INDEX[axis]] = document.number(*paths[axis], otherwise=mm) if axis in paths else mm
    return point_mm


def _paths_by_axis(table: KeyPath, keys: Sequence[Key]) -> dict[str, KeyPath]:
    return {axis: path for key in keys for axis, path in zip(key.axes, item_paths(table, key), strict=True)}
