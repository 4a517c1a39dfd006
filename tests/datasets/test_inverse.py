import numpy as np
import pytest

from pathlens import datasets

SHAPES = {"steps": (64, 128), "spikes": (64, 128), "stars": (256, 256)}


@pytest.mark.parametrize("name", datasets.names("inverse"))
def test_each_problem_is_whole_credited_and_repeatable(name):
    data = datasets.load(name)
    assert data.A.shape == (len(data.b), len(set(data.feature_names))) == SHAPES[name]
    assert 5 <= np.count_nonzero(data.true_coef) <= 6
    assert all([data.description, data.source, data.licence])
    np.testing.assert_array_equal(data.b, datasets.load(name).b)
    assert (data.b != datasets.load(name, seed=1).b).all()


@pytest.mark.parametrize("name", datasets.names("inverse"))
def test_the_data_are_the_blurred_truth_plus_the_stated_noise(name):
    clean = datasets.load(name, noise=0.0)
    noisy = datasets.load(name, noise=5.0)
    assert noisy.sigma == pytest.approx(0.05 * np.abs(clean.b).max())
    assert np.std(noisy.b - clean.b) == pytest.approx(noisy.sigma, rel=0.2)
    # The true steps lie between the grid's points.
    slack = 0.08 if name == "steps" else 1e-12
    np.testing.assert_allclose(clean.A @ clean.true_coef, clean.b, atol=slack)


def test_sizes_follow_the_options_within_limits():
    data = datasets.load("steps", unknowns=1000, samples=20)
    assert data.A.shape == (20, len(set(data.feature_names))) == (20, 1000)
    with pytest.raises(ValueError, match=r"side is 1000.*from 4 to 64"):
        datasets.load("stars", side=1000)
