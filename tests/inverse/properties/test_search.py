"""What the data determine, and what is simplified or held."""

import pytest

from labapp.inverse.properties import fit_properties, problem
from tests.benches import STEEL, noisy, slab, slab_rise
from tests.inverse.properties.pulse import GUESS, PULSE, TIME_S, exact_c, values


def test_a_thin_good_conductor_leaves_k_undetermined(monkeypatch):
    solves, march = [], problem.march_outputs
    monkeypatch.setattr(problem, "march_outputs", lambda *given: solves.append(1) or march(*given))
    celsius = 20 + 1e3 * slab_rise(TIME_S, 0.001, 0.001, k=300.0)
    fit = fit_properties(
        slab([1.0], GUESS | {"thickness_mm": 1.0, "material": STEEL | {"conductivity": 200.0}}),
        [noisy(TIME_S, celsius, 0.03, supplied=0 * TIME_S + 1e3)],
    )
    assert not fit.quantities["conductivity"].determined
    assert fit.quantities["specific_heat"].at(45) == pytest.approx(500, rel=1e-3)
    assert fit.material is None
    assert len(solves) < 100  # it does not search on for a k that it will not report


def test_a_value_that_its_bound_holds_back_gets_no_number():
    setup = slab(sample=GUESS | {"material": STEEL | {"conductivity": 15 / 33}})
    fit = fit_properties(setup, [noisy(TIME_S, exact_c(0.01), 0.01, supplied=PULSE)])
    assert not fit.quantities["conductivity"].determined
    assert fit.budgets["specific_heat"].percent["held"] > 5


@pytest.mark.parametrize(("factor", "count"), [(1, 1), (2, 2)])
def test_slopes_are_fitted_only_over_a_wide_range(factor, count):
    readings = noisy(TIME_S, 20 + factor * (exact_c(0.01) - 20), 0.01, supplied=factor * PULSE)  # 30 K, 60 K
    assert (
        len(fit_properties(slab(sample=GUESS), [readings]).quantities["specific_heat"].coefficients) == count
    )


def test_a_curve_that_the_data_cannot_tell_is_lowered():
    setup = slab(sample=GUESS).with_properties(conductivity="quadratic")
    fit = fit_properties(setup, [noisy(TIME_S, exact_c(0.01), 0.5, supplied=PULSE)])
    assert len(fit.quantities["conductivity"].coefficients) in (1, 2)
    assert "a lower one was fitted" in fit.warnings[0]


@pytest.mark.parametrize(("name", "depths_mm"), [("T1", (3.7, 10.0)), ("T2", (3.0, 9.0))])
def test_a_sensors_depth_can_be_fitted_even_from_a_face(name, depths_mm):
    setup = slab([3.0, 10.0], GUESS).with_properties(fit_position_of=name)
    celsius = exact_c(*(each / 1e3 for each in depths_mm))
    fit = fit_properties(setup, [noisy(TIME_S, celsius, 0.005, supplied=PULSE)])
    expected = {"conductivity": 15, "specific_heat": 500, "position": depths_mm[name == "T2"]}
    assert values(fit) == pytest.approx(expected, rel=0.003)
    # Only the other sensor's place is an input, and only if it is not on a face.
    assert ("position" in fit.budgets["position"].contributions) == (name == "T2")


def test_a_heating_lost_in_the_noise_determines_nothing():
    readings = noisy(TIME_S, 20 + (exact_c(0.01) - 20) / 1e4, 0.05, supplied=PULSE / 1e4)
    fit = fit_properties(slab(), [readings])
    assert (values(fit), fit.budgets, fit.material) == ({}, {}, None)
