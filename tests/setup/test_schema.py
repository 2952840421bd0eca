import pytest

from labapp.errors import SetupError
from labapp.setup import load_setup, parse_setup, preset_names, section_to_toml
from labapp.setup.library import load_material, material_names, save_material
from tests.benches import CASES

PLATE = (CASES / "steel-plate" / "setup.toml").read_text()


@pytest.mark.parametrize("source", [*preset_names(), *sorted(CASES.glob("*/setup.toml"))], ids=str)
def test_every_setup_loads_and_survives_being_written(source):
    setup = load_setup(source)
    assert parse_setup(section_to_toml(setup)) == setup


def test_the_measured_benches_load_as_they_are(shared):
    assert [len(load_setup(path).sample.layers) for path in sorted(shared.glob("measured/*/setup.toml"))] == [
        2,
        1,
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "conductivity =",
            "conductivty =",
            'sample.material.conductivty: This key is unknown. Did you mean "conductivity"?',
        ),
        ("initial_c", "initial", 'Did you mean "initial_c"?'),
        ("14.61", "-14.61", "sample.material.conductivity: It must be more than 0"),
        ("14.61", "14,61", "decimal point"),
        ("14.61", "[14,61]", "use decimal points"),
        ("14.61", '"14.61"', "sample.material.conductivity: It must be a number"),
        ("14.61", "[[100, 15], [20, 14]]", "must rise"),
        ("14.61", "{ x = 1.0, y = 2.0 }", "sample.material.conductivity.z: This key is needed"),
        ("3.74e-06", "3.74", "m²/s"),
        ("diffusivity = 3.74e-06", "density = 8000", "specific_heat"),
        ("19.5", "nan", "sample.initial_c"),
        ("19.5", "true", "sample.initial_c: It must be a number"),
        (
            "25.0, 9.5]",
            "25.0, 9.6]",
            "sensor[1].position_mm: T1 is outside the sample: z must be from 0 to 9.5 mm",
        ),
        ("60.0, 9.5]", "60.0, 9,5]", "sample.size_mm: It has the wrong number of values"),
        ("y_mm = [0.0, 50.0]", "y_mm = [0.0, 70.0]", "heater.y_mm: It must run upwards between 0 and 60 mm"),
        ("y_mm", "z_mm", "heater.z_mm"),
        ('"z-"', '"top"', 'no face "top"'),
        ("[[sensor]]", "[sensor]", "double-bracket"),
        ('"T1"', '"time_s"', "is taken"),
        ("[heater]", '[[boundary]]\nfaces = ["z+"]\nconvection = 5\n[heater]', "boundary[1].ambient_c"),
        ("[heater]", "[estimate]\nfuture_steps = 0\n[heater]", "estimate.future_steps"),
        ("[sample]", "format = 2\n[sample]", "newer labapp"),
    ],
)
def test_a_refusal_names_the_key_and_the_fix(old, new, words):
    assert old in PLATE
    with pytest.raises(SetupError) as refusal:
        parse_setup(PLATE.replace(old, new, 1))
    assert words in str(refusal.value)
    assert len(str(refusal.value).splitlines()) <= 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_setups_saved_by_notepad_load(tmp_path, encoding):
    path = tmp_path / "bancada.toml"
    path.write_bytes(PLATE.replace("AISI 304 plate", "Aço a 20 °C").replace("\n", "\r\n").encode(encoding))
    assert load_setup(path).name.startswith("Aço a 20 °C")


def test_a_file_in_two_encodings_keeps_the_letters_of_both(tmp_path):
    path = tmp_path / "mixed.toml"
    path.write_bytes(PLATE.replace("AISI 304", "Aço @").encode().replace(b"@", "é".encode("cp1252")))
    assert load_setup(path).name.startswith("Aço é")


def test_near_misses_of_names_are_suggested():
    with pytest.raises(SetupError, match='Did you mean "steel-plate"'):
        load_setup("steel_plate")
    with pytest.raises(SetupError, match='Did you mean "aisi-316"'):
        load_material("aisi 316")


def test_a_saved_material_never_replaces_another():
    own = load_material("aisi-304").changed(name="AISI/../304", density=7900.0)
    assert [save_material(own), save_material(own)] == ["aisi-304-2", "aisi-304-3"]
    assert (load_material("aisi-304").density, load_material("aisi-304-2").density) == (8024, 7900)
    assert all(load_material(name).conductivity for name in material_names())
