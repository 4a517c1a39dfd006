import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pathlens import datasets
from pathlens.datasets.design.fields import KERNELS

SMALLER = {"field_sobol": {"points": 300}}
SHAPES = {
    "mnist": ((6000, 784), (784,)),
    "mnist_small": ((1200, 400), (400, 50)),
    "field_grid": ((1089, 10), (10, 10)),
    "field_sobol": ((300, 50), (50, 50)),
    "polynomial": ((41, 5), (5,)),
    "response_surface": ((1331, 10), (10, 10)),
}


@pytest.mark.parametrize("name", datasets.names("design"))
def test_each_problem_is_whole_credited_and_fresh(name):
    data = datasets.load(name, **SMALLER.get(name, {}))
    assert (data.candidates.shape, data.target.shape) == SHAPES[name]
    assert data.settings.shape == (len(data.candidates), len(data.setting_names))
    assert all([data.description, data.source, data.licence, data.goal])
    kept = data.candidates.copy()
    data.candidates[:] = np.nan
    np.testing.assert_array_equal(kept, datasets.load(name, **SMALLER.get(name, {})).candidates)
    assert np.isfinite(kept).all()


@pytest.mark.parametrize(("name", "each"), [("mnist", 600), ("mnist_small", 120)])
def test_digits_are_balanced_unit_rows_that_match_their_pictures(name, each):
    data = datasets.load(name)
    assert np.bincount(data.settings[:, 1].astype(int)).tolist() == [each] * 10
    pixels = data.pictures.reshape(len(data.pictures), -1).astype(float)
    np.testing.assert_allclose(data.candidates, pixels / np.linalg.norm(pixels, axis=1)[:, None])
    np.testing.assert_allclose(np.linalg.norm(data.target, axis=0), 1)
    assert (data.candidates @ data.target).max() < 0.999  # no target is a candidate


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_fields_terms_are_those_of_a_dense_eigensolver(kernel):
    data = datasets.load("field_grid", kernel=kernel, length_scale=0.2, terms=10, levels=12)
    covariance = KERNELS[kernel](cdist(data.settings, data.settings) / 0.2)
    values, vectors = np.linalg.eigh(covariance)
    np.testing.assert_allclose(data.target.diagonal() ** 2, values[:-11:-1] / 144)
    explained = (vectors[:, -10:] ** 2) @ values[-10:]
    np.testing.assert_allclose((data.candidates**2).sum(axis=1), explained / (1 - explained))


def test_the_average_criterion_is_the_mean_over_all_predictions():
    data = datasets.load("response_surface", factors=2, levels=4, criterion="average")
    rows = data.candidates
    np.testing.assert_allclose(data.target @ data.target.T, rows.T @ rows / 16, atol=1e-14)
    assert data.degrees.tolist() == [0, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("mnist", {"image": 300}, "image is 300"),
        ("field_grid", {"kernel": "cubic"}, "matern32"),
        ("field_grid", {"levels": 3}, "fewer terms"),
        ("response_surface", {"factors": 8}, "fewer levels"),
    ],
)
def test_bad_requests_name_their_cause(name, options, words):
    with pytest.raises(ValueError, match=words):
        datasets.load(name, **options)
