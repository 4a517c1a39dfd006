import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from pathlens import datasets
from pathlens.solvers import InputError, TraceError, online_path
from pathlens.solvers.estimators import OnlineQuantileRegressor
from pathlens.solvers.online import Steps

DATA = datasets.load("drifting", rows=1600, features=30)
X, y = DATA.X, DATA.y


@parametrize_with_checks([OnlineQuantileRegressor(5)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_its_defaults_are_the_paths():
    path = online_path(X, y, sparsity=15)
    model = OnlineQuantileRegressor(15).fit(X[:700], y[:700]).fit(X, y)
    np.testing.assert_array_equal(model.predict(X), X @ path.coef() + path.intercept())
    assert model.restarts_ == path.restarts() != []


def test_rows_one_by_one_and_a_pickle_on_the_way_change_nothing():
    model = OnlineQuantileRegressor(15).partial_fit(X[:500], y[:500])
    for row in range(500, 1000):
        model.partial_fit(X[row : row + 1], y[row : row + 1])
    model = pickle.loads(pickle.dumps(model)).partial_fit(X[1000:], y[1000:])
    np.testing.assert_array_equal(model.coef_, OnlineQuantileRegressor(15).fit(X, y).coef_)
    assert model.n_samples_seen_ == 1600


def test_a_parameter_is_checked_again_whenever_it_may_have_changed():
    tau = np.array(0.5)
    model = OnlineQuantileRegressor(15, tau)
    model.partial_fit(X[:9], y[:9]).partial_fit(X[9:20], y[9:20])
    tau[()] = 0.9
    with pytest.raises(InputError, match="parameters have changed"):
        model.partial_fit(X, y)
    model.set_params(tau=0.5).partial_fit(X[20:30], y[20:30])
    with pytest.raises(InputError, match=r"sparsity is 15\.0"):
        model.set_params(sparsity=15.0).partial_fit(X, y)


def test_a_high_quantile_in_a_pipeline_covers_its_share():
    data = datasets.load("drifting", rows=6000, features=30, drift=0.0)
    model = make_pipeline(StandardScaler(), OnlineQuantileRegressor(15, tau=0.8))
    model.fit(data.X[:3000], data.y[:3000])
    assert (data.y[3000:] < model.predict(data.X[3000:])).mean() == pytest.approx(0.8, abs=0.04)


FRAME = pd.DataFrame(X).add_prefix("x")


@pytest.mark.parametrize(
    ("rows", "labels", "words"),
    [
        (FRAME[:9].mask(FRAME[:9] > 2), y[:9], "NaN"),
        (FRAME[:9], np.r_[y[:8], np.nan], "NaN"),
        (FRAME[:9], np.r_[y[:8], 1e100], "beyond"),
        (FRAME[:9].iloc[:, :29], y[:9], "x29"),
        (FRAME[:9].iloc[:, ::-1], y[:9], "order"),
        (FRAME[:9], y[:8], "inconsistent"),
        (FRAME[:9], ["a"] * 9, "numbers"),
        (FRAME[:0], y[:0], "0 sample"),
    ],
)
def test_a_refused_batch_leaves_the_estimator_as_it_was(rows, labels, words):
    model = OnlineQuantileRegressor(15).partial_fit(FRAME[:300], y[:300])
    before = pickle.dumps(model)
    with pytest.raises(InputError, match=words):
        model.partial_fit(rows, labels)
    assert pickle.dumps(model) == before


def test_other_refusals():
    model = OnlineQuantileRegressor(15)
    with pytest.raises(InputError, match="NaN"):
        model.partial_fit([[np.nan]], [1.0])
    assert vars(model) == vars(OnlineQuantileRegressor(15))
    before = model.fit(X, y).predict(X)
    state = pickle.dumps(model)
    for rows, labels, words in [
        (X[:, 1:], y, "29 features"),
        (np.where(X > 3, np.nan, X), y, "X has NaN"),
        (X, np.r_[y[1:], np.nan], "y has NaN"),
        (X, np.r_[y[1:], 1e100], "y has values beyond"),
        (X, y * 1e-70, "All of y is below"),
        (X, y[1:], "y has shape"),
        (X, None, "y has"),
        (X[:0], y[:0], "too few rows"),
    ]:
        with pytest.raises(InputError, match=words):
            model.partial_fit(rows, labels)
    assert pickle.dumps(model) == state
    with pytest.raises(InputError, match="parameters have changed"):
        model.set_params(tau=0.9).partial_fit(X, y)
    with pytest.raises(TraceError, match="diverged"):
        model.set_params(tau=0.5, loss="squared", steps=Steps(50, scaled=False)).fit(X[:, 1:], y)
    np.testing.assert_array_equal(model.predict(X), before)


def test_memory_does_not_grow_with_the_stream():
    random, model, sizes = np.random.default_rng(0), OnlineQuantileRegressor(3), []
    tracemalloc.start()
    try:
        for _ in range(12):
            rows = random.standard_normal((5000, 8))
            model.partial_fit(rows, rows[:, 0] + random.standard_normal(5000))
            sizes.append((tracemalloc.get_traced_memory()[0], len(pickle.dumps(model))))
    finally:
        tracemalloc.stop()
    assert (np.subtract(sizes[-1], sizes[2]) < [60_000, 100]).all()
