"""The tests behind the sentences: their error rates on simulations, and least squares as oracle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.signal import lfilter

from pathlens.solvers import check_loss
from pathlens.solvers.diagnostics.change_points import change_points
from pathlens.solvers.diagnostics.lack_of_fit import lack_of_fit
from pathlens.solvers.diagnostics.robust import needed_columns, predict_linear, quantile_fit
from pathlens.solvers.diagnostics.stepwise import significant_columns
from pathlens.solvers.work import finish


def linear(seed, rows, columns=8):
    random = np.random.default_rng(seed)
    X, errors = random.normal(size=(rows, columns)), random.normal(size=rows)
    return X, X[:, :3] @ [3, -2, 1], errors


@pytest.mark.parametrize("sigma", [None, 1.0])
@pytest.mark.parametrize(("rows", "columns"), [(30, 100), (8, 20), (200, 10)])
def test_noise_gives_a_column_no_more_often_than_the_risk(rows, columns, sigma):
    draws = (linear(seed, rows, columns) for seed in range(400))
    found = [bool(significant_columns(X, y, rows, 0.05, sigma=sigma)) for X, _, y in draws]
    assert np.mean(found) <= 0.065


def test_selected_columns_have_the_t_statistics_of_least_squares():
    X, signal, errors = linear(0, 40, 100)
    y = signal + 0.3 * errors
    found = significant_columns(X, y, 40, 0.01)
    assert list(found) == [0, 1, 2]
    coef, (squares,), *_ = np.linalg.lstsq(X[:, :3], y)
    variances = squares / 37 * np.linalg.inv(X[:, :3].T @ X[:, :3]).diagonal()
    np.testing.assert_allclose(list(found.values()), coef / np.sqrt(variances))


def test_a_linear_relation_hardly_ever_lacks_fit_and_a_curved_one_names_its_terms():
    draws = [linear(seed, 80) for seed in range(300)]
    assert np.mean([bool(lack_of_fit(X, s + e).terms) for X, s, e in draws]) <= 0.02
    X, signal, errors = draws[0]
    found = lack_of_fit(X, signal + errors + 2 * X[:, 5] ** 2 + X[:, 0] * X[:, 6])
    assert found.terms == ((5, 5), (0, 6))
    assert found.share == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("tau", [0.5, 0.9])
def test_a_quantile_fit_has_nearly_the_loss_of_a_linear_programme(tau):
    X, signal, errors = linear(0, 200, 3)
    y, A = signal + errors**3, np.column_stack([np.ones(200), X])
    best = -linprog(-y, A_eq=A.T, b_eq=np.zeros(4), bounds=(tau - 1, tau)).fun
    assert check_loss(y - predict_linear(X, quantile_fit(X, y, tau)), tau).sum() < 1.002 * best


def test_a_feature_of_the_spread_is_needed_for_a_high_quantile_only():
    X, signal, errors = linear(0, 2000)
    y = signal + errors * np.where(X[:, 7] > 0, 3, 1)
    assert sorted(needed_columns(X, y, 0.5, 20)) == [0, 1, 2]
    assert sorted(needed_columns(X, y, 0.9, 20)) == [0, 1, 2, 7]


@pytest.mark.parametrize(
    ("kind", "most"), [("plain", 2), ("louder", 2), ("wild", 2), ("moved", 2), ("dependent", 8)]
)
def test_a_steady_relation_hardly_ever_has_a_change(kind, most):
    found = 0
    for seed in range(100):
        X, _, errors = linear(seed, 500)
        if kind == "dependent":
            X, errors = (lfilter([0.6], [1, -0.8], each, axis=0) for each in (X, errors))
        X[250:] += 2 * (kind == "moved")
        errors *= {"louder": np.repeat([1, 4], 250), "wild": errors**4}.get(kind, 1)
        found += bool(finish(change_points(X, X[:, :3] @ [3, -2, 1] + errors)))
    assert found <= most


def test_a_change_and_its_return_are_both_placed():
    X, signal, errors = linear(0, 1500)
    signal[400:900] += 4 * X[400:900, 5]
    assert finish(change_points(X, signal + errors)) == pytest.approx([400, 900], abs=4)


@given(st.integers(0, 99), st.integers(3, 90), st.integers(1, 12), st.sampled_from([1e-30, 1e30]))
def test_ties_duplicates_and_units_of_the_labels_change_nothing(seed, rows, columns, unit):
    random = np.random.default_rng(seed)
    X = random.integers(0, 3, (rows, columns)).astype(float)
    X = np.column_stack([X, X[:, 0], np.ones(rows)])
    y = X[:, 0] ** 2 * 4 + random.integers(0, 2, rows) * (seed % 3) + 9 * (np.arange(rows) >= 45)
    assert len(lack_of_fit(X, y).terms) == len(lack_of_fit(X, y * unit).terms)
    assert len(needed_columns(X, y, 0.5, 20)) == len(needed_columns(X, y * unit, 0.5, 20))
    assert all(20 <= change <= rows - 20 for change in finish(change_points(X, y * unit)))
