import numpy as np
import pytest

from labapp.errors import ModelError
from labapp.inverse.properties.least_squares import minimise


def never(*_trial):
    return False


def test_a_step_on_which_the_model_fails_is_shortened():
    def residuals(x):
        if x[0] > 0.9:
            raise ModelError("It does not converge.")
        return np.exp(3 * x) - np.exp(2.4)

    assert minimise(residuals, np.zeros(1), np.array([[-3.0], [3.0]]), never) == pytest.approx([0.8])


def test_a_search_that_never_settles_gives_no_number():
    def narrow_winding_valley(x):
        return np.repeat([100 * (x[1] - np.sin(x[0])), 0.01 * (1000 - x[0])], 500)

    with pytest.raises(ModelError, match="fit does not converge"):
        minimise(narrow_winding_valley, np.zeros(2), np.array([[-1e4], [1e4]]), never)
