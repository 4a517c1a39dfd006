"""Model averaging, against a published value and plain enumeration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pathlens import datasets
from pathlens.solvers import selection_path
from pathlens.solvers.posterior import models
from posterior_oracle import Averaged

CEMENT = datasets.load("cement")


def simulated(rows, columns, seed=0):
    data = datasets.load("sparse", rows=rows, features=columns, noise=3.0, seed=seed)
    return data.X, data.y


def test_halds_cement_as_bas_has_it():
    path = selection_path(CEMENT.X, CEMENT.y, g=13, inclusion=(1, 1))
    assert_allclose(path.inclusion(13), [0.9019245, 0.6895830, 0.4652762, 0.6329266], atol=1e-7)
    assert path.certificate(13) == 0


@pytest.mark.parametrize(
    ("options", "places"),
    [
        ({"inclusion": 0.3}, [0.5, 40, 1e5]),
        ({"inclusion": (2, 5)}, [3, 700]),
        ({"along": "inclusion", "g": 20}, [0.002, 0.6]),
    ],
)
def test_every_query_agrees_with_enumeration(options, places):
    X, y = simulated(25, 6)
    path, evidence = selection_path(X * [1, 10, 100, 1, 0.1, 1] + 7, y, **options), []
    for t in places:
        prior = (options["g"], t) if "along" in options else (t, options["inclusion"])
        truth = Averaged(X * [1, 10, 100, 1, 0.1, 1], y, *prior)
        for query in ("inclusion", "mean", "sd"):
            assert_allclose(getattr(path, query)(t), getattr(truth, query)(), rtol=1e-9)
        for value in (-0.2, 0.0, 0.3):
            assert_allclose(path.above(t, value), truth.above(value), atol=1e-11)
        assert_allclose(path.above(t) + path.below(t), truth.inclusion(), atol=1e-11)
        for q in (0.03, 0.5, 0.97):
            found = path.quantile(t, q)
            assert (truth.above(found + 1e-9) <= 1 - q + 1e-9).all()
            assert (truth.above(found - 1e-9) >= 1 - q - 1e-9).all()
        evidence.append(path.log_evidence(t) - truth.log_evidence)
    assert np.ptp(evidence) < 1e-9


def test_a_conclusion_tips_twice_and_the_events_say_so():
    data = datasets.load("diabetes")
    path = selection_path(data.X[:, :4], data.y, span=(0.01, 1e14))
    tips = path.tipping_points("x3")
    assert len(tips) == 2
    assert tips == [event.where for event in path.events if event.index == 3]
    for t in tips:
        assert Averaged(data.X[:, :4], data.y, t, 0.5).above(0)[3] == pytest.approx(0.95, abs=1e-9)
    assert path.tipping_points("x0") == []


@given(
    st.integers(0, 30),
    st.sampled_from([4, 5, 12]),
    st.sampled_from(["copy", "sum", "constant", "exact fit", "ties"]),
    st.sampled_from([1e-30, 1.0, 1e30]),
)
def test_dependent_columns_ties_units_and_order(seed, rows, oddity, unit):
    X, y = simulated(rows, 5, seed)
    X = X.round() if oddity == "ties" else X
    X[:, 4] = {"copy": X[:, 0], "sum": X[:, 0] - X[:, 1], "constant": 0.5}.get(oddity, X[:, 4])
    y = X[:, 2] + 2 * X[:, 3] if oddity == "exact fit" else y
    truth, order = Averaged(X, y, 30, 0.4), np.random.default_rng(seed).permutation(rows)
    path = selection_path(X[order, ::-1] * [unit, 1, 1, 1, 1], y[order] / unit, inclusion=0.4)
    assert_allclose(path.inclusion(30)[::-1], truth.inclusion(), atol=1e-8)
    assert_allclose(path.above(30)[::-1], truth.above(0), atol=1e-8)
    assert_allclose(path.mean(30)[::-1][:4] * unit, truth.mean()[:4], rtol=1e-6, atol=1e-8)


def test_models_that_are_made_anew_give_the_same(monkeypatch):
    X, y = simulated(40, 8)
    kept = selection_path(X, y)
    expected = kept.to_frame(), kept.quantile(9, 0.9), kept.tipping_points(0, 0.8, 0.5)
    monkeypatch.setattr(models, "MAX_KEPT", 3)
    monkeypatch.setattr(models, "BLOCK", 32)
    path = selection_path(X, y)
    assert_allclose(path.to_frame().iloc[:, 2:7], expected[0].iloc[:, 2:7], atol=1e-12)
    assert_allclose(path.quantile(9, 0.9), expected[1])
    assert_allclose(path.tipping_points(0, 0.8, 0.5), expected[2])


@pytest.mark.parametrize(("along", "rows"), [("g", 60), ("inclusion", 60), ("g", 9)])
def test_the_sampled_path_is_as_near_the_exact_one_as_it_says(along, rows):
    X, y = simulated(rows, 12)
    X[:, 11], X[:, 10] = X[:, 0], X[:, 3] + 0.01 * X[:, 10]
    exact, sampled = (selection_path(X, y, along=along, method=m) for m in ("exact", "sampled"))
    t, every = exact.grid[::5], np.arange(12)
    truth, found = exact.posteriors(t), sampled.posteriors(t)
    misses = np.abs(found.inclusion(every) - truth.inclusion(every)).max(axis=1)
    assert (misses < 3.5 * found.errors).all()
    assert 0 < found.errors.min() < found.errors.max() < 0.02
    chances, noise = truth.tails(every, 0.1), found.monte_carlo_errors(every, 0.1)
    middling = (chances > 0.05) & (chances < 0.95)
    assert 0.6 < ((found.tails(every, 0.1) - chances)[middling] / noise[middling]).std() < 1.5
    assert np.ptp(found.log_evidence - truth.log_evidence) < 0.2


@pytest.mark.parametrize("rows", [15, 150])
def test_beyond_twenty_columns_models_are_sampled(rows):
    data = datasets.load("sparse", rows=rows, features=24, noise=0.5)
    path = selection_path(data.X, data.y, inclusion=0.2, span=(50, 500), points=3)
    assert not path.exact
    assert path.certificate(150).kind == "Monte Carlo error"
    assert 0 < path.certificate(150) < 0.1
    assert rows < 24 or ((path.inclusion(150) > 0.9) == (data.true_coef != 0)).all()
