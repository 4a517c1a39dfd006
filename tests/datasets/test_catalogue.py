import numpy as np
import pytest

from pathlens import datasets

SHAPES = {
    "diabetes": (442, 10),
    "friedman1": (100, 10),
    "friedman2": (100, 4),
    "synthetic": (100, 100),
    "wide": (20, 1000),
    "sparse": (60, 30),
    "bumps": (500, 1),
    "skewed_bumps": (875, 1),
    "engel": (235, 1),
}


@pytest.mark.parametrize("name", datasets.names("regression"))
def test_each_data_set_is_whole_credited_and_repeatable(name):
    data = datasets.load(name)
    assert data.X.shape == (len(data.y), len(set(data.feature_names))) == SHAPES[name]
    assert np.isfinite(data.X).all()
    assert all([data.description, data.source, data.licence])
    np.testing.assert_array_equal(data.y, datasets.load(name).y)
    if "seed" in datasets.options(name):
        assert (data.y != datasets.load(name, seed=1).y).all()


def test_the_sparse_simulation_is_what_its_options_say():
    data = datasets.load("sparse", rows=20_000, features=8, correlation=0.7, noise=2.0)
    assert np.count_nonzero(data.true_coef) == 5
    assert np.corrcoef(data.X.T).diagonal(1) == pytest.approx(0.7, abs=0.02)
    assert np.std(data.y - data.X @ data.true_coef) == pytest.approx(2.0, abs=0.05)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("iris", {}, "no data set 'iris'.*diabetes"),
        ("diabetes", {"seed": 1}, "no option 'seed'"),
        ("sparse", {"rows": 2.5}, "rows is 2.5.*whole number"),
        ("sparse", {"noise": float("nan")}, "noise is nan"),
        ("sparse", {"rows": 10**6, "features": 10**6}, "fewer"),
    ],
)
def test_bad_requests_name_their_cause(name, options, words):
    with pytest.raises(ValueError, match=words):
        datasets.load(name, **options)


@pytest.mark.parametrize("name", ["bumps", "skewed_bumps"])
def test_true_quantiles_split_the_rows_as_they_should(name):
    data = datasets.load(name, rows=40_000)
    for tau in (0.1, 0.5, 0.9):
        below = data.y < data.true_quantile(data.X, tau)
        for half in (data.X[:, 0] < 0.5, data.X[:, 0] >= 0.5):
            assert below[half].mean() == pytest.approx(tau, abs=0.012)
