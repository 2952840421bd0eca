"""Properties that vary, radiation and the heater's body, against exact and independent solutions."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq

from labapp.conduction import reduction
from labapp.conduction.contact import heater_conductance_w_m2_k
from labapp.conduction.model import build_model
from labapp.conduction.prediction import march_outputs, predict
from labapp.conduction.theta import ThetaStepper
from labapp.errors import ModelError
from labapp.inverse.estimate import estimate_flux
from labapp.setup.sample import HeaterBody
from tests.benches import SIGMA, STEEL, box, case, finite_volumes, noisy, slab

both_models = pytest.mark.parametrize("full_model", [False, True])
PEAKED_CP = [[20, 450], [300, 550], [400, 1400], [450, 600]]
FALLING_K = [[0, 55], [500, 25]]


def test_hot_carbide():
    setup, _, truth = case("hot-carbide")
    assert (
        np.abs(predict(setup, truth["time_s"], truth["flux_w_m2"]).sensors_c[:, 0] - truth["T2"]).max() < 0.02
    )


@both_models
def test_nafems_t2(full_model):
    faces = [
        {"faces": ["z-"], "temperature_c": 726.85},
        {"faces": ["z+"], "emissivity": 0.98, "ambient_c": 26.85},
    ]
    setup = slab([100.0], {"thickness_mm": 100.0, "material": STEEL | {"conductivity": 55.6}}, boundary=faces)
    found = predict(setup.with_estimate(full_model=full_model), [0, 2e4], [0, 0])
    assert found.sensors_c[-1, 0] + 273.15 == pytest.approx(927.0, abs=0.02)


@both_models
def test_tables_and_radiation_agree_with_finite_volumes(full_model):
    material = {"conductivity": FALLING_K, "specific_heat": PEAKED_CP, "density": 7800.0}
    air = [{"faces": ["z+"], "convection": 10.0, "emissivity": 0.9, "ambient_c": 20.0}]
    setup = slab(sample={"material": material}, boundary=air).with_estimate(full_model=full_model)
    time_s = np.linspace(0, 150, 601)
    expected = finite_volumes(
        time_s,
        lambda now_s: 2e5,
        lambda celsius: np.interp(celsius, *np.transpose(FALLING_K)),
        lambda celsius: 7800 * np.interp(celsius, *np.transpose(PEAKED_CP)),
        loss_of=lambda celsius: 10 * (celsius - 20) + 0.9 * SIGMA * ((celsius + 273.15) ** 4 - 293.15**4),
    )
    found = predict(setup, time_s, np.full(601, 2e5))
    assert expected[-1] > 550
    assert found.sensors_c[:, 0] == pytest.approx(expected, abs=0.15)
    assert "only up to 450 °C" in found.warnings[0]


def test_a_reduced_box_with_tables_and_radiation_agrees_with_the_full_one():
    material = {"conductivity": FALLING_K, "specific_heat": PEAKED_CP, "density": 7800.0}
    air = [{"faces": ["z+", "x+", "z-"], "convection": 10.0, "emissivity": 0.9, "ambient_c": 20.0}]
    heater = {"face": "z-", "x_mm": [0, 12], "y_mm": [0, 12], "exposed": True}
    setup = box(
        [24, 24, 6],
        heater,
        [[4, 4, 6], [24, 12, 3]],
        material,
        {"refinement": 0.4},
        boundary=air,
        limits={"temperature_c": 700.0},
    )
    time_s = np.linspace(0, 120, 401)
    flux = 8e5 * np.sin(np.pi * time_s / 120) ** 2 + 2e5 * (time_s > 90)
    system = build_model(setup).full
    reference = ThetaStepper(system, tolerance_k=1e-3)
    start, drives = np.full(system.size, 20.0), system.drives({}, 401, 20.0)
    full = march_outputs(reference, start, np.diff(time_s), flux[1:], drives).sensors
    fast = predict(setup, time_s, flux).sensors_c[1:]
    assert full.max() > 500
    assert np.abs(fast - full).max() < 2e-3 * np.ptp(full)


def test_steady_state_with_k_of_t_follows_kirchhoff():
    setup = slab(
        [0.0],
        {"material": STEEL | {"conductivity": [10.0, 0.05]}},
        boundary=[{"faces": ["z+"], "temperature_c": 20.0}],
    )
    exact = brentq(lambda hot: 10 * (hot - 20) + 0.025 * (hot**2 - 400) - 5e5 * 0.01, 20, 1000)
    assert predict(setup, [0, 4000], [0, 5e5]).sensors_c[-1, 0] == pytest.approx(exact, abs=2e-3)


def test_a_reduced_nonlinear_box_keeps_its_enthalpy():
    setup = case("hot-carbide")[0].changed(boundary=())
    end_c = predict(setup, [0, 40, 400], [0, 1e5, 0]).sensors_c[-1, 0]
    stored_j = 14484 * 12.7e-3**2 * 4.7e-3 * (250.8 * (end_c - 29) + 0.055 * (end_c**2 - 29**2))
    assert stored_j == pytest.approx(40 * 1e5 * 10.4e-3**2, rel=1e-6)


@pytest.mark.parametrize("shape", ["slab", "box"])
def test_a_heater_with_a_body_agrees_with_finite_volumes(shape):
    heater = {
        "face": "z-",
        "body": {"capacity_j_m2_k": 900.0, "backing_w_m2_k": 15.0, "contact_conductance": 800.0},
    }
    material = STEEL | {"conductivity": [13.5, 0.018]}
    setup = (
        slab(sample={"material": material}, heater=heater)
        if shape == "slab"
        else box([30, 30, 10], heater, [[9, 9, 10]], material)
    )
    time_s = np.linspace(0, 200, 2001)
    expected = finite_volumes(
        time_s,
        lambda now_s: 2e4,
        lambda celsius: 13.5 + 0.018 * celsius,
        lambda celsius: 4e6,
        film=(900, 15, 800),
    )
    found = predict(setup, time_s, np.full(2001, 2e4))
    assert found.sensors_c[:, 0] == pytest.approx(expected, abs=0.01)
    # By now the sample warms evenly, so what reaches it is its capacity times that rate.
    assert found.reached_w_m2[-1] == pytest.approx(4e4 * (expected[-1] - expected[-2]) / 0.1, rel=5e-3)


def test_contact_conductance_matches_a_hand_calculation():
    surfaces = {
        "heater_roughness_um": 0.83,
        "sample_roughness_um": 0.2,
        "hardness_hb": 200.0,
        "pressure_pa": 1350.0,
    }
    # σ 0.854 µm, m 0.1332, c1 5.79 GPa, c2 -0.220, p/H 3.11e-7; spots 0.031, gap 0.0263 / (4.26 + 0.114) µm
    found = heater_conductance_w_m2_k(HeaterBody(capacity_j_m2_k=400.0, contact=surfaces), 15.0)
    assert found == pytest.approx(0.0263 / 4.374e-6, rel=0.005)


def test_steel_pressed_hard_on_steel_conducts_through_its_spots_too():
    surfaces = {
        "heater_roughness_um": 0.8,
        "sample_roughness_um": 0.6,
        "hardness_hb": 200.0,
        "pressure_pa": 1e6,
        "heater_conductivity": 15.0,
        "slope": 0.1,
    }
    # σ 1 µm, c1 5.78 GPa, c2 -0.220, p/H 2.81e-4; spots 1.25 · 15 · 1e5 · (p/H)^0.95 = 793, gap 7395
    found = heater_conductance_w_m2_k(HeaterBody(capacity_j_m2_k=400.0, contact=surfaces), 15.0)
    assert found == pytest.approx(793 + 7395, rel=0.005)


def test_leaving_the_valid_range_warns_and_staying_inside_does_not():
    setup = slab(sample={"material": "aisi-304", "initial_c": 19.0})
    assert predict(setup, [0, 100], [0, 2e4]).warnings == ()
    assert "AISI 304 reaches" in predict(setup, [0, 400], [0, 2e4]).warnings[0]


def test_a_poor_basis_is_enriched_until_it_passes(monkeypatch):
    system = build_model(case("hot-carbide")[0], 0.5).full
    monkeypatch.setattr(reduction, "_FIRST_CUT", 0.05)
    monkeypatch.setattr(reduction, "_ROUNDS", 1)
    with pytest.raises(ModelError, match=r"refused\. Use `full_model`"):
        reduction.reduce(system, 20, 270).check()
    monkeypatch.setattr(reduction, "_ROUNDS", 6)
    assert reduction.reduce(system, 20, 270).error < reduction.NONLINEAR_TOLERANCE


def test_going_far_outside_the_reductions_range_warns_until_the_limit_covers_it():
    setup = case("hot-carbide")[0]
    setup = setup.changed(sample=setup.sample.changed(refinement=0.4))
    assert "checked from 29 to 279 °C" in predict(setup, [0, 60], [0, 3e5]).warnings[0]
    assert predict(setup.changed(limits={"temperature_c": 700.0}), [0, 60], [0, 3e5]).warnings == ()


def hot_block(initial_c):
    material = {"conductivity": [14.7, 0.016], "specific_heat": [470.0, 0.2], "density": 7850.0}
    sample = {"initial_c": initial_c, "refinement": 0.4}
    return box([10.0, 10.0, 10.0], {"face": "z-"}, [[5.0, 5.0, 2.0]], material, sample)


def test_a_sample_that_is_cooled_from_a_hot_start_is_checked_over_what_it_goes_through():
    time_s = np.arange(161) * 0.5
    flux_w_m2 = -2e6 * np.exp(-(time_s - 5) / 18) * (time_s > 5) * 0.9
    cooled = predict(hot_block(851.0), time_s, flux_w_m2)
    assert cooled.sensors_c[-1, 0] < 200 and cooled.warnings == ()
    assert predict(hot_block(None), time_s, flux_w_m2, initial_c=851.0).warnings == ()
    estimate = estimate_flux(
        hot_block(None).with_estimate(future_steps=3), noisy(time_s, cooled.sensors_c, 0.05)
    )
    assert estimate.setup.estimate.range_c == pytest.approx((20, 851), abs=1)
    assert not any("was checked" in each for each in estimate.warnings)


def test_the_range_that_the_warning_advises_ends_it():
    setup = hot_block(20.0)
    (warning,) = predict(setup, [0, 60], [0, -1e5]).warnings
    range_c = tuple(map(float, re.search(r"range_c = \[(\S+), (\S+)\]", warning).groups()))
    assert predict(setup.with_estimate(range_c=range_c), [0, 60], [0, -1e5]).warnings == ()
