"""The bridge's dialogue: lines of JSON behind a CRC-32, so that a noisy wire cannot alter a digit."""

import json
import zlib
from typing import Any

from instruments.daq import DaqConfig, Input
from instruments.instrument import SerialFormat

VERSION = 1
TCP_PORT = 5134
SERIAL = SerialFormat(115200)
IDENTITY = "labapp,bridge,"


def encode(**fields: object) -> str:
    text = json.dumps(fields, separators=(",", ":"))
    return f"{zlib.crc32(text.encode()):08x} {text}"


def decode(line: str) -> dict[str, Any]:
    checksum, text = line.split(" ", 1)
    if int(checksum, 16) != zlib.crc32(text.encode()):
        raise ValueError("wrong checksum")
    return dict(json.loads(text))


def start_request(client: str, config: DaqConfig) -> str:
    return encode(
        do="start",
        client=client,
        inputs=[[spec.channel, spec.type] for spec in config.inputs],
        interval_s=config.interval_s,
        mains_hz=config.mains_hz,
        junction=config.reference_junction,
    )


def requested_config(request: dict[str, Any]) -> DaqConfig:
    junction = request["junction"]
    return DaqConfig(
        inputs=tuple(Input(str(channel), str(kind)) for channel, kind in request["inputs"]),
        interval_s=float(request["interval_s"]),
        mains_hz=50 if request["mains_hz"] == 50 else 60,
        reference_junction=junction if junction in ("internal", "external") else float(junction),
    )
