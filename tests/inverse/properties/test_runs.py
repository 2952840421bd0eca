"""What a fit takes from a run's baseline and from its flux."""

import numpy as np
import pytest

from labapp.inverse.properties import fit_properties
from labapp.inverse.properties.fit import build_problem
from tests.benches import noisy, slab
from tests.inverse.properties.pulse import GUESS, PULSE, TIME_S, exact_c, values


@pytest.mark.parametrize(
    ("first_row", "offset_k", "is_kept"), [(0, 0.0, True), (0, 0.08, False), (18, 0.08, True)]
)
def test_a_stated_start_yields_only_to_a_baseline_that_contradicts_it(first_row, offset_k, is_kept):
    readings = noisy(TIME_S, exact_c(0.01) + offset_k, 0.01, supplied=PULSE).rows(slice(first_row, None))
    assert (build_problem(slab(), [readings], lambda: None).setup.sample.initial_c == 20) == is_kept


def test_a_few_missing_fluxes_are_bridged():
    supplied = np.where((TIME_S > 50) & (TIME_S < 53), np.nan, PULSE)
    fit = fit_properties(slab(sample=GUESS), [noisy(TIME_S, exact_c(0.01), 0.01, supplied=supplied)])
    assert values(fit) == pytest.approx({"conductivity": 15, "specific_heat": 500}, rel=0.003)
