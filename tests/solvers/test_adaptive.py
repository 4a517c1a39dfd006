"""Kernel and auto sets: against refits from scratch, and by their coverage."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_info, threadpool_limits

from pathlens.solvers import InputError, adaptive_sets
from pathlens.solvers.estimators import ConformalKernelRegressor
from pathlens.solvers.gaussian_process.covariance import Covariance, prior
from pathlens.solvers.gaussian_process.features import Features
from simulations import skewed


def curved(seed, rows):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, 2))
    return X, np.sin(2 * X[:, 0]) + np.exp(X[:, 1] / 2) * 0.3 * random.standard_t(3, rows)


def sparse(seed, rows):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, 25))
    return X, 3 * X[:, 0] + random.normal(size=rows)


def holds(pieces, label):
    return any(low <= label <= high for low, high in pieces)


def covered(sets, X, y, alpha):
    return [
        holds(r["set"], z) for r, z in zip(sets.prediction_sets(X, alpha).results(), y, strict=True)
    ]


def test_the_gradient_is_that_of_the_likelihood():
    X, y = skewed(0, 30)
    X = np.column_stack([np.exp(X), X[:, 0] > 0])
    terms = Features(X, plain_lines=True).of(X)
    at = prior(terms)[0] + 0.3
    steps = 1e-6 * np.eye(len(at))
    values = [
        [Covariance.of(at + s * h, terms).neg_log_likelihood(terms, y)[0] for s in (1, -1)]
        for h in steps
    ]
    gradient = Covariance.of(at, terms).neg_log_likelihood(terms, y)[1]
    np.testing.assert_allclose(
        gradient, np.subtract(*np.transpose(values)) / 2e-6, rtol=1e-4, atol=1e-6
    )


@pytest.mark.parametrize("simulate", [curved, skewed])
def test_kernel_scores_are_the_misses_of_refits_without_each_row(simulate):
    X, y = simulate(0, 46)
    sets = adaptive_sets(X[:-1], y[:-1])
    path, process, fit = sets.path(X[-1]), sets.fitted.process, sets.fitted.scorer
    new = process.features.of(X[-1:])
    terms = type(new)(*map(np.vstack, zip(fit.terms, new, strict=True)))
    K = process.covariance(terms, terms) + np.diag(np.append(fit.noise, fit.choice.noise(new)))
    (low, high), *_ = path.prediction_set(0.2)
    for z in (0.05, 3.0, *(end + side * 1e-6 for end in (low, high) for side in (-1, 1))):
        labels, scores = np.append(fit.y, process.scale.transform(np.array(z))), []
        for row in range(len(K) - sets.rows, len(K)):
            rest = np.arange(len(K)) != row
            weights = np.linalg.solve(K[rest][:, rest], K[rest, row])
            deviation = np.sqrt(K[row, row] - weights @ K[rest, row])
            scores.append((labels[row] - weights @ labels[rest]) / deviation)
        np.testing.assert_allclose(path.scores(z), scores, atol=1e-8)
        rank = 1 + (np.abs(scores[:-1]) < abs(scores[-1])).sum()
        assert path.typicalness(z) == pytest.approx(1 - rank / sets.rows)
        assert holds(path.prediction_set(0.2), z) == (rank <= np.ceil(0.8 * sets.rows))
        assert path.certificate(z).relative_gap < 1e-12


@pytest.mark.parametrize(("simulate", "chosen"), [(curved, "kernel"), (sparse, "lasso")])
def test_each_ranked_row_in_turn_as_the_new_one_is_covered_exactly_k_times(simulate, chosen):
    """That is the guarantee itself: the rank does not depend on which of them is new."""
    X, y = simulate(1, 61)
    first = adaptive_sets(X[:-1], y[:-1], model="auto")
    assert first.model == chosen
    count = 0
    for row in [*first.scored, 60]:
        order = np.arange(61)
        order[[row, 60]] = order[[60, row]]
        sets = adaptive_sets(X[order[:-1]], y[order[:-1]], model="auto")
        count += holds(sets.path(X[row]).prediction_set(0.2), y[row])
    assert count == np.ceil(0.8 * first.rows)


@pytest.mark.parametrize("row", range(0, 40, 8))
def test_the_count_holds_when_one_label_alone_is_negative(row):
    X, y = skewed(row, 41)
    y -= y.min() - 0.01
    ranked = [*adaptive_sets(X[:-1], y[:-1]).scored, 40]
    y[ranked[row % 20]], count = -0.01, 0
    for new in ranked:
        order = np.arange(41)
        order[[new, 40]] = order[[40, new]]
        path = adaptive_sets(X[order[:-1]], y[order[:-1]]).path(X[new])
        count += holds(path.prediction_set(0.2), y[new])
    assert count >= 16


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "simulate"), [("kernel", curved), ("auto", sparse), ("auto", skewed)]
)
def test_sets_cover_as_often_as_they_say_on_forty_rows(model, simulate):
    shares = []
    for seed in range(80):
        X, y = simulate(seed, 55)
        sets = adaptive_sets(X[:40], y[:40], model=model)
        shares.append(np.mean(covered(sets, X[40:], y[40:], 0.2)))
    assert np.mean(shares) == pytest.approx(0.8, abs=3 * np.std(shares) / np.sqrt(80))


def test_widths_adapt_so_that_the_noisy_quarter_is_covered():
    shares, ratios = [], []
    for seed in range(6):
        random = np.random.default_rng(seed)
        x = random.uniform(size=(800, 1))
        y = 3 * x[:, 0] - 2 + (0.1 + x[:, 0]) * random.normal(size=800)
        sets, top = adaptive_sets(x[:300], y[:300]), (x[:, 0] > 0.75) & (np.arange(800) >= 300)
        shares += covered(sets, x[top], y[top], 0.1)
        quiet, noisy = (np.ptp(sets.path([at]).prediction_set(0.1)) for at in (0.1, 0.9))
        ratios.append(noisy / quiet)
    assert np.mean(shares) > 0.85
    assert min(ratios) > 2.5


def test_skewed_labels_get_a_log_scale_and_no_negative_end():
    X, y = skewed(0, 300)
    sets = adaptive_sets(X[:200], y[:200], model="auto")
    assert (sets.scale, adaptive_sets(X, 20 + np.log(y) * 3).scale) == ("log", "plain")
    assert min(each["set"][0][0] for each in sets.prediction_sets(X[200:]).results()) > 0


@pytest.mark.parametrize("model", ["kernel", "auto"])
def test_a_far_row_does_not_explode_on_a_log_scale(model):
    X, y = skewed(0, 100)
    sets = adaptive_sets(X, y, model=model)
    assert sets.scale == "log"
    for row in 50 * np.vstack([np.eye(3), -np.eye(3)]):
        assert np.abs(sets.path(row).prediction_set(0.1)).max() < 100 * y.max()


def test_a_wide_lasso_is_bounded_and_a_wild_choosing_label_does_no_harm():
    X = np.random.default_rng(0).normal(size=(110, 100))
    y = 3 * X[:, 0] + np.random.default_rng(1).normal(size=110)
    y[adaptive_sets(X[:100], y[:100]).choosing[0]] = 1e9
    found = adaptive_sets(X[:100], y[:100], model="auto").prediction_sets(X[100:]).results()
    assert max(np.ptp(each["set"]) for each in found) < 20


@settings(max_examples=15)
@given(st.integers(0, 99), st.integers(-20, 20), st.integers(-20, 20), st.booleans())
def test_ties_repeats_and_other_units_give_the_same_set(seed, x_power, y_power, positive):
    X, y = (skewed if positive else curved)(seed, 41)
    rows = [*range(40), 0, 0, 1, 2]
    X, y, units = (
        np.column_stack([X[:, :2], X[:, 0] > 0, np.ones(41)]),
        y.round(1),
        [10.0**x_power, 1, 1, 1],
    )
    plain = adaptive_sets(X[rows], y[rows], model="auto").path(X[40])
    other = adaptive_sets(X[rows] * units, y[rows] * 10.0**y_power, model="auto").path(
        X[40] * units
    )
    np.testing.assert_allclose(
        np.divide(other.prediction_set(0.2), 10.0**y_power), plain.prediction_set(0.2), 1e-5, 1e-7
    )


@pytest.mark.parametrize("value", [1e30, -1e30])
@pytest.mark.parametrize("model", ["kernel", "auto"])
def test_an_absurd_new_row_gets_a_set_without_nan(model, value):
    X, y = skewed(0, 50)
    path = adaptive_sets(np.exp(X), y, model=model).path([value] * 3)
    assert np.isfinite(path.prediction)
    assert not np.isnan(path.prediction_set(0.1)[0]).any()


def test_it_is_lazy_survives_pickling_and_leaves_the_threads_as_they_were():
    X, y = curved(0, 60)
    path = adaptive_sets(X, y).path([0, 0])
    assert path.sets.progress == 0
    with threadpool_limits(2):
        before = threadpool_info()
        next(iter(path))
        assert threadpool_info() == before
    copy = pickle.loads(pickle.dumps(path))
    progress = [segment.progress for segment in copy]
    assert progress == sorted(progress)
    assert copy.prediction_set(0.1) == pytest.approx(np.array(path.prediction_set(0.1)))
    assert copy.to_frame().typicalness.max() == pytest.approx(1 - 1 / copy.rows)
    assert list(copy.sets.to_frame().query("part == 'chooses'").index) == list(copy.sets.choosing)


@pytest.mark.parametrize(
    ("rows", "options", "told"),
    [(30, {}, "20 must choose"), (7001, {}, "at most 7,000"), (60, {"model": "tree"}, "kernel")],
)
def test_bad_input_is_named(rows, options, told):
    with pytest.raises(InputError, match=told):
        adaptive_sets(*curved(0, rows), **options)


@pytest.mark.filterwarnings("ignore:.*too few to choose")
@parametrize_with_checks([ConformalKernelRegressor(), ConformalKernelRegressor("auto")])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_estimator_gives_each_row_its_own_set_and_says_when_it_falls_back():
    X, y = curved(0, 64)
    model = ConformalKernelRegressor().fit(X[:60], y[:60])
    alone = [adaptive_sets(X[:60], y[:60]).path(row).prediction_set(0.1) for row in X[60:]]
    assert model.predict_set(X[60:]) == alone
    with pytest.warns(UserWarning, match="too few.*lasso"):
        model.fit(X[:20], y[:20])
    assert model.model_ == "lasso"
    assert np.isfinite(model.predict_interval(X[60:], 0.2)).all()
