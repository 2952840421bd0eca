import os
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.errors import SetupError
from labapp.setup import load_setup, preset_names
from labapp.setup.document import SetupDocument
from labapp.setup.files import setup_path
from labapp.setup.problems import InvalidSetup

BY_HAND = """\
# Bancada do João, medição de março
name = 'Peça 3'

[heater]   # first, as I like it
face = "z-"
resistance_ohm = 15   # cold

# Measured with calipers
[sample]
shape = "box"
size_mm = [
    40.0,  # long
    30.0,  # wide
    5,
]
material = "aisi-304"

# near the edge
[[sensor]]
name = "A"
position_mm = [2, 2, 5]

# in the middle
[[sensor]]
name = "B"  # welded
position_mm = [20, 15, 5]

# ---- for runs ----

[limits]
temperature_c = 8e1
"""

ODDLY_WRITTEN = """\
limits.temperature_c = 80 # dotted
sensor = [
  {name = "A", depth_mm = 1},  # one
  {name = "B", depth_mm = 2},
]
name = '''two
[lines]'''
[[programme]]
duration_s = 1
[heater.body]
capacity_j_m2_k = 100
"contact_conductance" = 900
[[sample.layer]]
thickness_mm = 1
material.conductivity = 1
material.diffusivity = 1e-6
[[programme]]
duration_s = 2
[[sample.layer]]
thickness_mm = 2
  [sample.layer.material]
  conductivity = {x = 1, y = 2, z = [[0, 1], [50, 2]]}
[sample]
shape = "slab"
[heater]
face = "z-\""""


def test_one_edit_changes_one_value_and_nothing_else():
    document = SetupDocument.parse(BY_HAND)
    assert document.with_value(("heater", "resistance_ohm"), 16.5).text() == BY_HAND.replace("15 ", "16.5 ")
    assert document.with_value(("sample", "size_mm", 1), 31.0).text() == BY_HAND.replace("30.0", "31.0")
    assert document.with_value(("limits", "temperature_c"), 80.0).text() == BY_HAND


def test_a_new_key_stays_clear_of_the_next_tables_comment():
    text = SetupDocument.parse(BY_HAND).with_value(("heater", "share"), 0.5).text()
    assert text == BY_HAND.replace("# cold\n", "# cold\nshare = 0.5\n")


def test_comments_go_with_their_tables():
    document = SetupDocument.parse(BY_HAND)
    first = '# near the edge\n[[sensor]]\nname = "A"\nposition_mm = [2, 2, 5]\n\n'
    second = '# in the middle\n[[sensor]]\nname = "B"  # welded\nposition_mm = [20, 15, 5]\n\n'
    assert document.with_value(("sensor", 0), None).text() == BY_HAND.replace(first, "")
    assert document.with_value(("sensor", 1), None).text() == BY_HAND.replace(second, "")
    swapped = document.with_swap(("sensor",), 0, 1).text()
    assert swapped.index(second) < swapped.index(first)


def test_a_library_material_can_become_ones_own_and_back():
    own = {"conductivity": 15.0, "specific_heat": [[20.0, 480.0], [100.0, 500.0]], "density": 7900.0}
    text = SetupDocument.parse(BY_HAND).with_value(("sample", "material"), own).text()
    assert SetupDocument.parse(text).setup().sample.material.conductivity == 15
    assert SetupDocument.parse(text).with_value(("sample", "material"), "aisi-304").text() == BY_HAND


PATHS = [
    *(("name",), ("limits",), ("limits", "power_w"), ("limits", "temperature_c"), ("daq", "driver")),
    *(("heater", "body"), ("heater", "body", "contact", "slope"), ("sample", "size_mm", 1)),
    *(("sample", "material"), ("sample", "material", "conductivity", "x"), ("sample", "layer")),
    *(("sample", "layer", n, "material", key) for n in (0, 1) for key in ("conductivity", "density")),
    *((table, n, "x") for table in ("sensor", "programme", "boundary") for n in (0, 1, 2)),
]
LISTS = [("sensor",), ("programme",), ("sample", "layer")]
VALUES = [None, 2.5, 'a "b" \\ ç\n', [1.0, 2.0], [[1.0, 2.0]], {"y": 1.0}, True]
EDITS = st.tuples(st.sampled_from(PATHS), st.sampled_from(VALUES)) | st.tuples(
    st.sampled_from(LISTS), st.sampled_from(["swap", "drop", "add"])
)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.sampled_from([BY_HAND, ODDLY_WRITTEN, ""]), st.lists(EDITS, max_size=7))
def test_the_text_always_holds_the_edited_values(text, edits):
    document = SetupDocument.parse(text)
    for path, value in edits:
        if value == "swap":
            document = (
                document.with_swap(path, 0, document.count(*path) - 1) if document.count(*path) else document
            )
        elif value in ("drop", "add"):
            document = (
                document.with_item(path, {"z": 1})
                if value == "add"
                else document.with_value((*path, 0), None)
            )
        else:
            document = document.with_value(path, value)
    assert tomllib.loads(document.text()) == document.values


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_the_same_bench_and_is_never_overwritten(name):
    document, before = SetupDocument.load(name), setup_path(name).read_bytes()
    assert document.setup() == load_setup(name)
    with pytest.raises(SetupError, match="preset"):
        document.with_value(("name",), "Mine").save(setup_path(name))
    assert setup_path(name).read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_from_notepad_is_edited_and_saved(tmp_path, encoding):
    path = tmp_path / "peça.toml"
    path.write_bytes(BY_HAND.replace("\n", "\r\n").encode(encoding))
    SetupDocument.load(path).with_value(("heater", "resistance_ohm"), 16.5).save(path)
    assert path.read_bytes() == BY_HAND.replace("15 ", "16.5 ").replace("\n", "\r\n").encode()
    assert load_setup(path).name == "Peça 3"


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    folder = tmp_path / "setups"
    SetupDocument.parse(BY_HAND).save(folder / "bench.toml")

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(SetupError, match="No space"):
        SetupDocument.parse(BY_HAND).with_value(("name",), "New").save(folder / "bench.toml")
    assert [path.read_text(encoding="utf-8") for path in folder.iterdir()] == [BY_HAND]


def test_a_mesh_is_still_found_after_saving_elsewhere(tmp_path):
    document = SetupDocument.parse(BY_HAND, tmp_path / "old")
    document = document.with_keys(("sample",), shape="mesh", size_mm=None, file="meshes/tool.msh")
    document.save(tmp_path / "new" / "bench.toml")
    assert (
        SetupDocument.load(tmp_path / "new" / "bench.toml").get("sample", "file") == "../old/meshes/tool.msh"
    )
    chosen = document.with_value(("sample", "file"), str(tmp_path / "new" / "tool.msh"))
    assert 'file = "tool.msh"' in chosen.text(tmp_path / "new")


def test_a_problems_key_leads_to_its_value():
    document = SetupDocument.parse(BY_HAND).with_value(("sensor", 1, "position_mm", 2), "1,5")
    with pytest.raises(InvalidSetup) as refusal:
        document.setup()
    assert document.get(*refusal.value.problems[0].path) == "1,5"


def test_a_newer_format_is_refused():
    with pytest.raises(SetupError, match="newer labapp"):
        SetupDocument.parse("format = 99\n" + BY_HAND)
