"""Edits that touch several keys, so that the bench stays whole."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from labapp.setup.document import SetupDocument
from labapp.setup.keys import KeyPath
from labapp.setup.sample import AXES, BOX_FACES, SLAB_FACES

Follower = Callable[[SetupDocument], SetupDocument]
FIRST_MATERIAL = "aisi-304"

# The heater's resistance is left out: a made-up one would pass unnoticed.
BLANK_BENCH = f"""\
[sample]
shape = "box"
size_mm = [50.0, 50.0, 10.0]
material = "{FIRST_MATERIAL}"

[heater]
face = "z-"

[[sensor]]
name = "T1"
position_mm = [25.0, 25.0, 10.0]
channel = 1001
type = "K"

[daq]
driver = "keysight-34980a"
interval_s = 0.5

[supply]
driver = "itech-it6953a"

[[programme]]
duration_s = 20.0

[[programme]]
duration_s = 120.0
flux_w_m2 = 3000.0

[[programme]]
duration_s = 40.0

[limits]
temperature_c = 80.0
"""


def number_or(value: Any, fallback: float) -> float:
    return float(value) if type(value) in (int, float) and math.isfinite(value) else fallback


def paths_in(document: SetupDocument, *table: str) -> list[KeyPath]:
    return [(*table, index) for index in range(document.count(*table))]


def channel_names(document: SetupDocument) -> list[str]:
    paths = paths_in(document, "sensor") + paths_in(document, "channel")
    return [str(document.get(*path, "name") or "") for path in paths]


def extent_mm(document: SetupDocument) -> list[float]:
    """Along x, y and z; NaN where the sample has none, or it is not yet a number."""
    if document.get("sample", "shape") == "box":
        return [number_or(document.get("sample", "size_mm", axis), math.nan) for axis in range(3)]
    layers = paths_in(document, "sample", "layer") or [("sample",)]
    thickness_mm = sum(number_or(document.get(*layer, "thickness_mm"), math.nan) for layer in layers)
    return [math.nan, math.nan, round(thickness_mm, 12)]


def far_face_follower(document: SetupDocument) -> Follower:
    """Keeps the sensors that are on a far face now on that face while the sample is resized."""
    places: list[tuple[KeyPath, int]] = []
    for sensor in paths_in(document, "sensor"):
        places += [((*sensor, "position_mm", axis), axis) for axis in range(3)] + [((*sensor, "depth_mm"), 2)]
    size_mm = extent_mm(document)
    on_faces = [(path, axis) for path, axis in places if document.get(*path) == size_mm[axis]]

    def follow(resized: SetupDocument) -> SetupDocument:
        new_mm = extent_mm(resized)
        for path, axis in on_faces:
            resized = resized.with_value(path, new_mm[axis]) if new_mm[axis] > 0 else resized
        return resized

    return follow


def name_follower(document: SetupDocument, channel: KeyPath) -> Follower:
    """Keeps what refers to a channel in step with its name."""
    uses = [
        (*each, key)
        for each in paths_in(document, "boundary")
        for key in ("ambient_from", "temperature_from")
    ]
    uses += [*paths_in(document, "estimate", "sensors"), *paths_in(document, "bath", "channels")]
    uses += [("properties", "fit_position_of")]
    uses += [(*each, "name") for each in paths_in(document, "simulation", "sensor_error")]
    own = [path for path in uses if document.get(*path) == (document.get(*channel, "name") or "")]

    def follow(renamed: SetupDocument) -> SetupDocument:
        for path in own:
            renamed = renamed.with_value(path, renamed.get(*channel, "name") or renamed.get(*path))
        return renamed

    return follow


def with_shape(document: SetupDocument, shape: str) -> SetupDocument:
    """Carries the thickness, material, sensors' depths and boundaries over as far as they apply."""
    if shape == document.get("sample", "shape"):
        return document
    size_mm = [number_or(each, usual) for each, usual in zip(extent_mm(document), (50, 50, 10), strict=True)]
    material = document.get("sample", "material") or document.get("sample", "layer", 0, "material")
    document = document.with_keys(
        ("sample",),
        shape=shape,
        size_mm=size_mm if shape == "box" else None,
        thickness_mm=size_mm[2] if shape == "slab" else None,
        file="" if shape == "mesh" else None,
        layer=None,
        material=material or FIRST_MATERIAL,
    )
    faces = {"box": BOX_FACES, "slab": SLAB_FACES}.get(shape)
    face = document.get("heater", "face")
    document = with_heater_face(document, face if faces is None or face in faces else "z-")
    document = document.with_keys(("heater",), area_mm2=None)
    for sensor in paths_in(document, "sensor"):
        given = document.get(*sensor, "position_mm")
        if shape == "slab":
            depth_mm = min(number_or(document.get(*sensor, "position_mm", 2), size_mm[2]), size_mm[2])
            document = document.with_keys(sensor, position_mm=None, depth_mm=max(depth_mm, 0.0))
        elif not given:
            middle_mm = [size_mm[0] / 2, size_mm[1] / 2, number_or(document.get(*sensor, "depth_mm"), 0)]
            document = document.with_keys(sensor, position_mm=middle_mm, depth_mm=None)
    for boundary in reversed(paths_in(document, "boundary")) if faces else ():
        kept = [face for face in faces or () if face in listed(document, (*boundary, "faces"))]
        document = document.with_keys(boundary, faces=kept) if kept else document.with_value(boundary, None)
    return document


def listed(document: SetupDocument, path: KeyPath) -> list[Any]:
    return [document.get(*path, index) for index in range(document.count(*path))]


def with_heater_face(document: SetupDocument, face: str) -> SetupDocument:
    """A patch is kept only on the opposite face of a box."""
    keeps = document.get("sample", "shape") == "box" and str(document.get("heater", "face"))[:1] == face[:1]
    return document.with_keys(("heater",), face=face, **{f"{axis}_mm": None for axis in AXES if not keeps})


def with_new_layer(document: SetupDocument) -> SetupDocument:
    layers = ("sample", "layer")
    if not document.count(*layers):
        first = {key: document.get("sample", key) or "" for key in ("thickness_mm", "material")}
        document = document.with_keys(("sample",), thickness_mm=None, material=None).with_item(layers, first)
    return document.with_item(layers, {"thickness_mm": 1.0, "material": FIRST_MATERIAL})


def without_layer(document: SetupDocument, index: int) -> SetupDocument:
    document = document.with_value(("sample", "layer", index), None)
    return document.with_value(("sample", "layer", 0, "contact_conductance"), None)


def with_new_channel(document: SetupDocument, table: str) -> SetupDocument:
    """Named and wired as the next in the series. A sensor starts a step away from the last one."""
    taken = {name.casefold() for name in channel_names(document)}
    name = next(f"T{number}" for number in count(1) if f"t{number}" not in taken)
    inputs = [
        document.get(*path, "channel") for each in ("sensor", "channel") for path in paths_in(document, each)
    ]
    numbers = [int(each) for each in inputs if re.fullmatch("[0-9]{1,9}", str(each))]
    last = ("sensor", max(document.count("sensor") - 1, 0))
    new: dict[str, Any] = {"name": name}
    size_mm = extent_mm(document)
    if table == "sensor" and document.get("sample", "shape") == "slab":
        new["depth_mm"] = round(number_or(document.get(*last, "depth_mm"), 0) / 2, 3)
    elif table == "sensor":
        x, y, z = (number_or(document.get(*last, "position_mm", axis), 0) for axis in range(3))
        new["position_mm"] = [round((x + size_mm[0] / 5) % size_mm[0], 1) if size_mm[0] > 0 else x, y, z]
    if numbers:
        new["channel"] = max(numbers) + 1
    return document.with_item((table,), new | {"type": document.get(*last, "type") or "K"})


def with_sensor_at(document: SetupDocument, index: int, point_mm: Sequence[float]) -> SetupDocument:
    """Within the sample, even where rounding has put the point just beyond a face."""
    x, y, z = (
        size if size < place else place for place, size in zip(point_mm, extent_mm(document), strict=True)
    )
    if document.get("sample", "shape") == "slab":
        return document.with_value(("sensor", index, "depth_mm"), z)
    return document.with_value(("sensor", index, "position_mm"), [x, y, z])


def with_doubled_heating(document: SetupDocument, *, longer: bool) -> SetupDocument:
    """Every step twice as long, or else at twice the power."""
    factors = {"duration_s": 2.0} if longer else {"flux_w_m2": 2.0, "power_w": 2.0, "voltage_v": math.sqrt(2)}
    for step in paths_in(document, "programme"):
        for key, factor in factors.items():
            if level := document.get(*step, key):
                document = document.with_value((*step, key), round(factor * level, 6))
    return document


def without_channel(document: SetupDocument, channel: KeyPath) -> SetupDocument:
    used = [
        name for name in listed(document, ("estimate", "sensors")) if name != document.get(*channel, "name")
    ]
    return document.with_value(channel, None).with_value(("estimate", "sensors"), used or None)
