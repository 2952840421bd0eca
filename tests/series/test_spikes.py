import numpy as np
import pytest

from labapp.series.spikes import without_spikes
from tests.benches import noisy

LEVEL = [0.0] * 6


@pytest.mark.parametrize(
    ("changes_k", "noise_k", "left_out"),
    [
        pytest.param([5, -5, 0], 0.02, [6], id="spike"),
        pytest.param([0.5, -0.5, 0], 0.02, [], id="a coarse converter's flicker"),
        pytest.param([1, -1, 0], 0.3, [], id="noise"),
        pytest.param([5, -3, -1], 0.02, [], id="a pulse of heat"),
        pytest.param([-4, -10, -15, -5, -3], 0.02, [], id="a quench's bend"),
    ],
)
def test_only_a_leap_and_return_is_a_spike(changes_k, noise_k, left_out):
    celsius = 100 + np.cumsum(LEVEL + changes_k)
    kept = without_spikes(noisy(np.arange(len(celsius), dtype=float), celsius, 0.0), np.array([noise_k]))
    assert np.flatnonzero(np.isnan(kept.values)).tolist() == left_out
