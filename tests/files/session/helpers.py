import json

import numpy as np

from labapp.files.session import SessionHeader, SessionWriter, WriteBatch
from labapp.series.readings import Readings
from labapp.setup import load_setup


def made_readings(setup, count, first=0):
    """Rows whose every number tells its row and column."""
    names = tuple(channel.name for channel in setup.channels)
    row = np.arange(first, first + count, dtype=float)
    column = np.arange(len(names))
    return Readings(row / 2, names, 20 + row[:, None] + column / 64, row[:, None] / 2 + column / 128, 3 * row)


def made_session(path, count=10, finish=True, **header):
    header = SessionHeader(**{"setup": load_setup("carbide-insert")} | header)
    writer = SessionWriter(path, header)
    writer.write(WriteBatch(readings=[made_readings(header.setup, count)]))
    if finish:
        writer.finish()
    return writer


def assert_same_readings(found, expected):
    assert found.names == expected.names
    for name in ("time_s", "values", "stamps_s", "supplied_w_m2"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))


def offset_calibration(expires="2999-01-01", **offsets_k):
    """A calibration record, as JSON, that adds a constant to each named channel."""
    channels = [
        {
            "sensor": {"name": name},
            "curve": {"coefficients": [offset_k], "readings_c": [0.0, 300.0]},
            "range_c": [0.0, 300.0],
            "expanded_uncertainty_k": 0.1,
            "budget": {},
        }
        for name, offset_k in offsets_k.items()
    ]
    record = {"format": "labapp-calibration", "version": 1, "id": "made-up", "date": "2020-01-01T00:00:00Z"}
    return json.dumps(record | {"expires": expires, "channels": channels, "points": []})
