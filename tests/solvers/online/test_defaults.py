"""What the defaults achieve, with nothing chosen but the sparsity."""

import numpy as np
import pytest
from sklearn.linear_model import HuberRegressor, LinearRegression, QuantileRegressor

from pathlens import datasets
from pathlens.solvers import online_path
from pathlens.solvers.online import LossDetector, measure

SEEDS = range(100, 104)


def steady(seed=0, **options):
    return datasets.load("drifting", drift=0.0, seed=seed, **options)


def predictions(path, X):
    return X @ path.coef() + path.intercept()


def error(coef, truth):
    return np.square(coef - truth).sum()


@pytest.mark.parametrize(
    ("unit", "shift", "tau"),
    [(1, 0, 0.5), (1e4, 0, 0.5), (1e-3, 0, 0.5), (1, 50, 0.5), (1, 0, 0.8)],
)
def test_the_error_is_small_in_any_units_and_nothing_restarts(unit, shift, tau):
    for data in map(steady, SEEDS):
        path = online_path(data.X, unit * data.y + shift, sparsity=20, tau=tau)
        assert error(path.coef() / unit, data.true_coef) < 0.1
        assert (path.intercept() - shift) / unit == pytest.approx(data.noise.quantile(tau), abs=0.1)
        assert np.count_nonzero(path.coef()) == 20
        assert path.restarts() == []
        assert len(path.switches()) == 1


@pytest.mark.parametrize(("tau", "contamination"), [(0.5, 0.0), (0.8, 0.0), (0.5, 0.1)])
def test_a_change_is_found_soon_and_the_estimate_recovers(tau, contamination):
    delays = []
    for seed in SEEDS:
        data = datasets.load("drifting", contamination=contamination, seed=seed)
        path = online_path(data.X, data.y, sparsity=20, tau=tau)
        found = measure(path, data.regimes, data.changes)
        assert (found.false_restarts, found.leading_f1[-1]) == (0, 1)
        assert found.error[-1] < 0.1
        delays += found.delays
    assert np.median(delays) <= 80


def test_columns_may_have_any_units_and_origins():
    data, random = steady(), np.random.default_rng(0)
    units = 10.0 ** random.uniform(-20, 20, 200)
    X = units * (data.X + random.uniform(-1e4, 1e4, 200))
    path = online_path(X, data.y, sparsity=20)
    assert error(path.coef() * units, data.true_coef) < 0.1
    assert np.abs(predictions(path, X) - data.X @ data.true_coef).mean() < 0.2


@pytest.mark.parametrize(
    "sizes", [np.full(10, 5.0), np.full(10, 0.2), np.r_[1000, np.ones(9)]], ids=str
)
def test_effects_may_be_large_small_or_mixed(sizes):
    data = steady()
    coef = np.r_[sizes, np.zeros(190)]
    y = data.y + data.X @ (coef - data.true_coef)
    assert error(online_path(data.X, y, sparsity=20).coef(), coef) < 0.1


@pytest.mark.parametrize("loss", ["quantile", "squared", "huber"])
@pytest.mark.parametrize("window", [1, 200])
def test_steps_stay_stable_on_columns_that_share_a_factor(loss, window):
    data = steady()
    X = data.X + np.random.default_rng(0).standard_normal((4000, 1))
    y = data.y + (X - data.X) @ data.true_coef
    path = online_path(X, y, sparsity=20, loss=loss, window=window)
    assert error(path.coef(), data.true_coef) < 0.2


@pytest.mark.parametrize(
    ("options", "batch"),
    [
        ({"tau": 0.25}, QuantileRegressor(quantile=0.25, alpha=0, solver="highs-ipm")),
        ({"loss": "squared"}, LinearRegression()),
        ({"loss": "huber"}, HuberRegressor(alpha=0)),
    ],
)
def test_it_comes_close_to_the_batch_fit_when_the_noise_is_skewed_and_uneven(options, batch):
    random = np.random.default_rng(1)
    X = random.uniform(0, 2, (3000, 3))
    y = 3 + X @ [2, -1, 0] + (0.5 + X[:, 2] / 2) * random.standard_exponential(3000)
    path = online_path(X, y, sparsity=3, **options)
    # The mean, Huber's centre and the lower quartile lie 0.17 or more apart.
    assert np.abs(predictions(path, X) - batch.fit(X, y).predict(X)).mean() < 0.08


@pytest.mark.parametrize("loss", ["quantile", "huber"])
@pytest.mark.parametrize(("share", "noise"), [(0.2, 0.0), (0.2, 0.005), (0.05, 0.05)])
def test_a_rare_strong_dummy_is_learned_though_most_rows_fit_without_it(share, noise, loss):
    random, coef = np.random.default_rng(0), np.r_[5.0, np.zeros(29)]
    X = (random.random((3000, 30)) < share).astype(float)
    y = X @ coef + noise * random.standard_normal(3000)
    assert error(online_path(X, y, sparsity=3, loss=loss).coef(), coef) < 0.01


@pytest.mark.parametrize("method", ["aiht", "every-step"])
def test_a_column_that_wakes_up_late_does_no_lasting_harm(method):
    data = steady(features=60)
    X = data.X.copy()
    X[:40] *= np.where(data.true_coef == 0, 1e-30, 1.0)
    path = online_path(X, data.y, sparsity=20, candidates=2, method=method)
    assert error(path.coef(), data.true_coef) < 0.1
    assert np.count_nonzero(path.history().coef, axis=1).max() == 20


@pytest.mark.parametrize(("tau", "every"), [(0.5, 25), (0.92, 500)])
def test_wild_labels_do_no_harm_even_in_the_first_row(tau, every):
    data = steady()
    y = data.y.copy()
    y[::every] = 1e30
    path = online_path(data.X, y, sparsity=20, tau=tau)
    assert error(path.coef(), data.true_coef) < 0.1
    assert path.restarts() == []


def test_the_loss_detectors_risk_is_as_stated_even_without_moments():
    detector = LossDetector(delta=0.05)
    spent = np.exp(-(detector.thresholds(np.arange(1, 10**6), 1) ** 2) / 2).sum()
    assert 0.0499 < spent < 0.05
    residuals = np.random.default_rng(0).standard_cauchy((4000, 200))
    statistics = detector.statistics(None, None, residuals, 0.8)
    assert statistics.std() == pytest.approx(1, abs=0.05)
    assert all((statistics > c).mean() <= np.exp(-c * c / 2) for c in (1, 2, 3, 4))
