"""Edits that touch several keys, so that the bench stays whole."""

import math
import re
from collections.abc import Callable
from itertools import count
from typing import Any

from labapp.setup.document import SetupDocument
from labapp.setup.toml_text import KeyPath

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


def channel_names(document: SetupDocument) -> list[str]:
    paths = document.paths("sensor") + document.paths("channel")
    return [str(document.get(*path, "name") or "") for path in paths]


def name_follower(document: SetupDocument, channel: KeyPath) -> Follower:
    """Keeps what refers to a channel in step with its name."""
    uses = [
        (*each, key) for each in document.paths("boundary") for key in ("ambient_from", "temperature_from")
    ]
    uses += [*document.paths("estimate", "sensors"), *document.paths("bath", "channels")]
    uses += [("properties", "fit_position_of")]
    uses += [(*each, "name") for each in document.paths("simulation", "sensor_error")]
    own = [path for path in uses if document.get(*path) == (document.get(*channel, "name") or "")]

    def follow(renamed: SetupDocument) -> SetupDocument:
        for path in own:
            renamed = renamed.with_value(path, renamed.get(*channel, "name") or renamed.get(*path))
        return renamed

    return follow


def with_new_layer(document: SetupDocument) -> SetupDocument:
    layers = ("sample", "layer")
    if not document.count(*layers):
        first = {key: document.get("sample", key) or "" for key in ("thickness_mm", "material")}
        document = document.with_keys(("sample",), thickness_mm=None, material=None).with_item(layers, first)
    return document.with_item(layers, {"thickness_mm": 1.0, "material": FIRST_MATERIAL})


def without_layer(document: SetupDocument, index: int) -> SetupDocument:
    document = document.with_value(("sample", "layer", index), None)
    return document.with_value(("sample", "layer", 0, "contact_conductance"), None)


def with_new_channel(document: SetupDocument, table: str, **place: Any) -> SetupDocument:
    """Named and wired as the next in the series."""
    taken = {name.casefold() for name in channel_names(document)}
    name = next(f"T{number}" for number in count(1) if f"t{number}" not in taken)
    inputs = [document.get(*path, "channel") for path in document.paths("sensor") + document.paths("channel")]
    numbers = [int(each) for each in inputs if re.fullmatch("[0-9]{1,9}", str(each))]
    last = ("sensor", max(document.count("sensor") - 1, 0))
    new = {"name": name, **place}
    if numbers:
        new["channel"] = max(numbers) + 1
    return document.with_item((table,), new | {"type": document.get(*last, "type") or "K"})


def with_doubled_heating(document: SetupDocument, *, longer: bool) -> SetupDocument:
    """Every step twice as long, or else at twice the power."""
    factors = {"duration_s": 2.0} if longer else {"flux_w_m2": 2.0, "power_w": 2.0, "voltage_v": math.sqrt(2)}
    for step in document.paths("programme"):
        for key, factor in factors.items():
            if level := document.get(*step, key):
                document = document.with_value((*step, key), round(factor * level, 6))
    return document


def without_channel(document: SetupDocument, channel: KeyPath) -> SetupDocument:
    used = [name for name in document.items("estimate", "sensors") if name != document.get(*channel, "name")]
    return document.with_value(channel, None).with_value(("estimate", "sensors"), used or None)
