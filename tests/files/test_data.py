"""Matching a file's columns to a setup."""

import numpy as np
import pytest

from labapp.errors import DataError
from labapp.files.data import open_data
from labapp.files.import_check import preview
from labapp.files.loggers import NeedsOption, ReadOptions
from labapp.setup import parse_setup
from tests.files.helpers import written

SETUP = parse_setup("""
sample = { shape = "slab", thickness_mm = 10.0, material = "copper", initial_c = 20.0 }
heater = { face = "z-" }
boundary = [{ faces = ["z+"], convection = 10.0, ambient_from = "air" }]
sensor = [{ name = "front", depth_mm = 1.0, channel = 101 }]
channel = [{ name = "spare", channel = 103 }]
""")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time_s,AIR [degC],other,Front\n0,15,1,20\n1,16,1,30\n", {}),
        ("time_s,101 (C),102 <air> (C)\n0,20,15\n1,30,16\n", {}),
        ("time_s,front (C),101 (C),air (C)\n0,20,99,15\n1,30,99,16\n", {}),
        ("time_s,a,b,front\n0,20,15,1\n1,30,16,1\n", {"mapping": (("front", "A"), ("air", "3"))}),
        ("time_s,front,air,T9\n0,68,59,70\n1,86,60.8,70\n", {"temperature_unit": "F"}),
        ("time_s,front (K),air (C)\n0,20,15\n1,30,16\n", {"temperature_unit": "C"}),
    ],
)
def test_columns_are_found_by_name_channel_or_mapping(tmp_path, text, options):
    data = open_data(written(tmp_path, text), ReadOptions(**options))
    for readings in (
        data.readings(SETUP),
        data.for_setup(SETUP).readings(),
        data.for_setup(SETUP).for_setup(SETUP).readings(),
    ):
        assert readings.names == ("front", "spare", "air")
        np.testing.assert_allclose(readings.values, [[20, np.nan, 15], [30, np.nan, 16]])


@pytest.mark.parametrize(
    ("text", "option", "cause"),
    [
        ("time_s,a,air\n0,20,15\n", "mapping", 'no column of numbers for "front".*a, air'),
        ("time_s,front,front,air\n0,20,21,15\n", "mapping", "More than one column"),
        ("time_s,front,air\n0,293,15\n", "temperature_unit", "starts at 293"),
        ("time_s,front,air\n0,68,15\n", "temperature_unit", "starts at 68"),
        ("time_s,front (K),air\n0,20,15\n", "temperature_unit", "thermocouple's type"),
    ],
)
def test_a_doubtful_sensor_column_is_asked_about(tmp_path, text, option, cause):
    with pytest.raises(NeedsOption, match=cause) as refusal:
        open_data(written(tmp_path, text), setup=SETUP)
    assert refusal.value.option == option


def test_millivolts_are_not_taken_for_a_temperature(tmp_path):
    with pytest.raises(DataError, match='"front" is in mV'):
        open_data(written(tmp_path, "time_s,front (mV),air\n0,0.8,15\n"), setup=SETUP)


@pytest.mark.parametrize(
    ("names", "cells", "supplied_w_m2"),
    [
        ("flux_w_m2", "5", 5),
        ("Fluxo de calor (kW/m²)", "5", 5000),
        ("flux_w_m2,supplied_w_m2", "5,6", 6),
        ("radiometer (W/m2)", "5", None),
    ],
)
def test_the_supplied_flux_of_a_loggers_file(tmp_path, names, cells, supplied_w_m2):
    data = open_data(written(tmp_path, f"time_s,front,air,{names}\n0,20,15,{cells}\n"), setup=SETUP)
    assert data.readings().supplied_w_m2 == supplied_w_m2


def test_a_session_is_not_previewed_as_text(record_session):
    assert "is a session" in str(preview(record_session()[0]).problem)
