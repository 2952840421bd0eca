import numpy as np
import pytest

from labapp.inverse.properties.covariance import covariance, normal_inverse


def test_white_noise_nearly_always_gives_the_textbook_variance_of_a_mean():
    noises = np.random.default_rng(0).normal(size=(100, 200))
    found = [covariance(np.ones((200, 1)), each - each.mean(), [200]).matrix.item() for each in noises]
    assert np.isclose(found, noises.var(axis=1, ddof=1) / 200).mean() > 0.95


def test_three_readings_that_agree_by_chance_are_not_trusted_over_the_rest():
    noise = np.random.default_rng(0).normal(size=500)
    two_means = np.repeat(np.eye(2), [500, 3], axis=0)
    found = covariance(two_means, np.append(noise - noise.mean(), [0.01, 0, -0.01]), [500, 3])
    assert found.matrix.diagonal() == pytest.approx([1 / 500, 1 / 3], rel=0.1)


def test_what_the_data_cannot_see_has_a_vast_variance():
    seen, unseen = normal_inverse(np.array([[1.0, 0.0]] * 4)).diagonal()
    assert seen == pytest.approx(1 / 4) and 1e12 < unseen < np.inf
