"""Calibrated quantiles, judged on rows that they have not seen."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.utils.estimator_checks import parametrize_with_checks

from pathlens.solvers import InputError, calibrated_quantiles, check_loss
from pathlens.solvers.estimators import KernelQuantileRegressor
from simulations import fan, flats

TAUS = np.arange(1, 10) / 10


@pytest.mark.slow
@pytest.mark.parametrize("simulate", [flats, fan])
@pytest.mark.parametrize(("rows", "repeats"), [(30, 50), (60, 30), (400, 3)])
def test_each_quantile_has_its_share_of_new_rows_below_it(simulate, rows, repeats):
    below = []
    for seed in range(repeats):
        X, y = simulate(seed, rows + 500)
        fits = calibrated_quantiles(X[:rows], y[:rows]).quantiles(X[rows:])
        assert (np.diff(fits) >= 0).all()
        below.append((y[rows:, None] <= fits).mean(axis=0))
    shares = np.mean(below, axis=0)
    assert 0.77 <= shares[-1] - shares[0] <= 0.84
    np.testing.assert_allclose(shares, TAUS, atol=0.04)


def test_the_band_is_as_narrow_as_the_truth_even_beside_a_wild_label():
    X, y = flats(0, 700)
    y[3] = 1e9
    found = calibrated_quantiles(X[:200], y[:200])
    fits = found.quantiles(X[200:])
    assert np.mean(fits[:, -1] - fits[:, 0]) == pytest.approx(25.6, rel=0.2)
    assert check_loss(y[200:] - fits[:, 4], 0.5).mean() < 1.2 * 10 / np.sqrt(2 * np.pi)
    assert found.certificate().relative_gap < 1e-8


def test_the_first_folds_labels_have_no_say_in_its_kernel():
    X, y = flats(0, 50)
    first = calibrated_quantiles(X, y)
    y[first.folds[0]] = 0
    np.testing.assert_array_equal(
        calibrated_quantiles(X, y).first_kernel(X, X), first.first_kernel(X, X)
    )
    assert sorted(np.concatenate(first.folds)) == list(range(50))


def test_a_long_table_needs_fewer_folds():
    X, y = fan(0, 1600)
    found = calibrated_quantiles(X, y, [0.1, 0.9])
    held, rows = found.coverage()
    assert (len(found.folds), rows) == (2, 640)
    assert held / rows == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("labels", [lambda X: X @ [1, 2, 3, 4], lambda X: 7 + 0 * X[:, 0]])
def test_labels_without_noise_are_reproduced(labels):
    X, _ = flats(0, 80)
    fits = calibrated_quantiles(X[:70], labels(X[:70])).quantiles(X[70:])
    np.testing.assert_allclose(fits, np.tile(labels(X[70:]), (9, 1)).T, rtol=0.01)


@pytest.mark.parametrize("curve", [np.sin, lambda x: x.clip(0)])
def test_many_labels_without_noise_take_few_steps(curve):
    x = np.random.default_rng(0).normal(size=(700, 1))
    assert sum(1 for _ in calibrated_quantiles(x, curve(x[:, 0]), [0.5])) < 250


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 99), st.integers(-20, 20), st.integers(-20, 20))
def test_ties_repeats_and_other_units_give_the_same_quantiles(seed, x_power, y_power):
    X, y = flats(seed, 30)
    rows, units = [*range(25), 0, 0, 1], [10.0**x_power, 1, 1, 1]
    plain = calibrated_quantiles(X[rows], y[rows].round(-1))
    other = calibrated_quantiles(X[rows] * units, y[rows].round(-1) * 10.0**y_power)
    fits = other.quantiles(X[25:] * units) / 10.0**y_power
    np.testing.assert_allclose(fits, plain.quantiles(X[25:]), rtol=1e-5)
    assert other.certificate().relative_gap < 1e-6


def test_it_is_lazy_and_the_same_after_pickling():
    X, y = flats(0, 40)
    found = calibrated_quantiles(X, y)
    assert found.progress == 0
    next(iter(found))
    copy = pickle.loads(pickle.dumps(found))
    progress = [segment.progress for segment in copy]
    assert progress == sorted(progress)
    np.testing.assert_allclose(copy.to_frame(), found.to_frame(), rtol=1e-7)


@pytest.mark.slow
@parametrize_with_checks([KernelQuantileRegressor(selection="calibrated")])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_estimator_never_crosses_even_when_asked_one_tau_at_a_time():
    X, y = fan(0, 2300)
    model = KernelQuantileRegressor().fit(X[:300], y[:300])
    taus = [0.01, 0.03, 0.05, 0.12, 0.125, 0.5, 0.51, 0.93, 0.97, 0.99]
    fits = np.column_stack([model.predict(X[300:], tau=tau) for tau in taus])
    assert (np.diff(fits) >= 0).all()
    errors = np.sqrt(np.multiply(taus, np.subtract(1, taus)) / 300)
    assert (np.abs((y[300:, None] <= fits).mean(axis=0) - taus) < 3 * errors).all()
    with pytest.raises(InputError, match="too few"):
        calibrated_quantiles(X[:4], y[:4])
