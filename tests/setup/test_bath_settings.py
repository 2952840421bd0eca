import pytest

from labapp.bench.calibrating.plan import plan_of
from labapp.errors import SetupError
from labapp.setup import load_setup, parse_setup, preset_names, section_to_toml
from tests.calibration.bench import bath_setup


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"setpoints_c": (20, 95)}, "95 °C is outside the range of water, 5 to 90"),
        ({"safe_c": 0}, "safe_c: 0 °C is outside"),
        ({"fluid": "oil"}, "fluid_range_c: Give the lowest and highest"),
        ({"setpoints_c": (20, 20, 40)}, "20 °C is a duplicate"),
        ({"setpoints_c": (20, 40, 20, 40)}, "40 °C is a duplicate"),
        (
            {"setpoints_c": (20, 40), "return_down": True, "degree": 2},
            "Degree 2 needs 3 different set-points",
        ),
        ({"driver": "manual", "reference": {"kind": "bath"}}, "hand-set bath cannot be read"),
        ({"reference": {"a": 3.9083e-4}}, "at least 0.0038"),
        ({"reference": {"channel": 1001}}, "T1 is wired there"),
        ({"reference": {"kind": "pt100", "channel": None}}, "has no channel"),
        ({"channels": ("T3",)}, 'no thermometer "T3"'),
    ],
)
def test_what_cannot_work_is_refused_before_the_bath_is_touched(changes, message):
    with pytest.raises(SetupError, match=message):
        plan_of(bath_setup(**changes), simulate=True)


def test_an_oil_bath_rests_within_its_range_and_survives_being_written():
    setup = bath_setup(fluid="oil", fluid_range_c=(40, 200), setpoints_c=(150, 100, 50), return_down=True)
    assert setup.bath.resting_c == 40
    assert setup.bath.schedule == ((150, "down"), (100, "down"), (50, "down"), (100, "up"), (150, "up"))
    assert parse_setup(section_to_toml(setup)) == setup


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_has_a_simulated_bath_whose_reference_is_read_by_itself(preset):
    assert not plan_of(load_setup(preset), simulate=True).is_typed
