import numpy as np
import pytest

from pathlens import datasets

SHAPES = {
    "drifting": (4000, 200),
    "paper_accuracy": (300, 2000),
    "paper_schedule": (5000, 400),
    "paper_shift": (4000, 200),
    "locked_support": (400, 2),
    "co2": (2125, 104),
}


def noise_of(data):
    regime = np.searchsorted(data.changes, np.arange(len(data.y)), side="right")
    return data.y - (data.X * data.regimes[regime]).sum(axis=1)


@pytest.mark.parametrize("name", datasets.names("stream"))
def test_each_stream_is_whole_credited_and_repeatable(name):
    options = {"rows": 300} if name == "paper_accuracy" else {}
    data = datasets.load(name, **options)
    assert data.X.shape == (len(data.y), len(set(data.feature_names))) == SHAPES[name]
    assert np.isfinite(np.c_[data.X, data.y]).all()
    assert all([data.description, data.source, data.licence])
    np.testing.assert_array_equal(data.y, datasets.load(name, **options).y)
    if "noise" in datasets.options(name):
        assert np.abs(noise_of(datasets.load(name, noise=0.0, **options))).max() < 1e-12


@pytest.mark.parametrize("name", ["drifting", "paper_shift"])
@pytest.mark.parametrize(("drift", "kept"), [(1.0, 0), (0.3, 7), (0.0, 10)])
def test_drift_is_the_share_of_the_support_that_moves(name, drift, kept):
    data = datasets.load(name, drift=drift)
    before = data.regimes[0]
    after = data.true_coef
    assert np.count_nonzero(before) == np.count_nonzero(after) == 10
    assert np.count_nonzero((before == after) & (before != 0)) == kept
    assert data.changes == ((2000,) if drift else ())


@pytest.mark.parametrize("contamination", [0.0, 0.3])
def test_the_noise_has_the_stated_quantiles(contamination):
    data = datasets.load("drifting", rows=10**5, features=2, noise=2.0, contamination=contamination)
    for tau in (0.02, 0.5, 0.8):
        assert (noise_of(data) < data.noise.quantile(tau)).mean() == pytest.approx(tau, abs=0.005)
    if not contamination:  # Student's t with three degrees of freedom has the quartile 0.7649
        assert data.noise.quantile(0.75) == pytest.approx(2 * 0.7649 / 3**0.5, rel=1e-4)


def test_the_designs_have_the_papers_correlations():
    correlations = np.corrcoef(datasets.load("paper_shift").X.T)
    assert [correlations.diagonal(k).mean() for k in (1, 2)] == pytest.approx([0.5, 0.25], abs=0.01)
    pair = datasets.load("locked_support", correlation=0.6).X[5:7]
    np.testing.assert_allclose(pair.T @ pair / 2, [[1, 0.6], [0.6, 1]])


def test_co2_rows_hold_earlier_changes_and_only_measured_labels():
    data = datasets.load("co2", lags=2)
    # The record opens 316.1, 317.3, 317.6, 317.5, 316.4, 316.9, a gap, 317.5, 317.9.
    np.testing.assert_allclose(data.y[:4], [-0.1, -1.1, 0.5, 0.4])
    np.testing.assert_allclose(data.X[:4], [[0.3, 1.2], [-0.1, 0.3], [-1.1, -0.1], [0.3, 0.3]])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("drifting", {"features": 1}, "at least 2"),
        ("drifting", {"contamination": 2}, "contamination is 2"),
        ("paper_accuracy", {"rows": 10**6}, "at most 50,000"),
        ("co2", {"lags": 0}, "lags is 0"),
    ],
)
def test_bad_requests_name_their_cause(name, options, words):
    with pytest.raises(ValueError, match=words):
        datasets.load(name, **options)
