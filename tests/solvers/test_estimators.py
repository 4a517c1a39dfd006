import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso, LogisticRegression, PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from designs import LOSSES, generic, make, name_of
from pathlens.solvers import GaussianKernel, InputError, Poisson, Power, conformal_path
from pathlens.solvers.estimators import (
    ConformalKernelRegressor,
    ConformalLasso,
    KernelQuantileRegressor,
    LassoClassifierCV,
    LassoRegressorCV,
    OnlineQuantileRegressor,
)
from pathlens.solvers.online import Steps

X, y = make(generic)


@parametrize_with_checks([ConformalLasso(), ConformalLasso(loss=Power(), l2=0.1)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.slow
@parametrize_with_checks(
    [
        LassoRegressorCV(),
        LassoRegressorCV(loss=Poisson(), penalty="ridge", folds=3),
        LassoClassifierCV(folds=3),
    ]
)
def test_the_cross_validated_estimators_keep_scikit_learn_s_conventions(estimator, check):
    check(estimator)


def test_the_cross_validated_fits_are_scikit_learn_s_at_the_chosen_penalty():
    ours = LassoRegressorCV(rule="one_se").fit(X, y)
    theirs = Lasso(ours.lam_ / len(y), tol=1e-14).fit(X, y)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-9)
    counts = np.round(np.exp(y))
    ours = LassoRegressorCV(loss=Poisson(), penalty="ridge").fit(X, counts)
    theirs = PoissonRegressor(alpha=ours.lam_ / len(y), tol=1e-10, solver="newton-cholesky")
    np.testing.assert_allclose(ours.predict(X), theirs.fit(X, counts).predict(X), rtol=1e-7)
    words = np.where(y + X[:, 5] ** 3 > 0.5, "yes", "no")
    ours = LassoClassifierCV(penalty="ridge").fit(X, words)
    theirs = LogisticRegression(C=1 / ours.lam_, tol=1e-10, solver="newton-cholesky").fit(X, words)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-7)
    assert ours.predict(X).tolist() == theirs.predict(X).tolist()


def test_the_fit_is_the_lasso_in_a_pipeline():
    ours = make_pipeline(StandardScaler(), ConformalLasso(2.0)).fit(X, y)
    theirs = make_pipeline(StandardScaler(), Lasso(2.0 / len(y), tol=1e-14)).fit(X, y)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-9)


@pytest.mark.parametrize("loss", LOSSES, ids=name_of)
def test_sets_and_intervals_are_those_of_the_path(loss):
    model = ConformalLasso(loss=loss).fit(X[:20], y[:20])
    paths = [conformal_path(X[:20], y[:20], row, model.lam_, loss=loss) for row in X[20:]]
    sets = [path.prediction_set(0.2) for path in paths]
    assert model.predict_set(X[20:], 0.2) == sets
    hulls = [[np.min(pieces), np.max(pieces)] for pieces in sets]
    np.testing.assert_array_equal(model.predict_interval(X[20:], 0.2), hulls)


def test_a_refused_fit_leaves_the_last_one_whole():
    model = ConformalLasso().fit(X, y)
    before = model.predict(X)
    with pytest.raises(InputError, match="NaN"):
        model.fit(np.full((5, 2), np.nan), y[:5])
    with pytest.raises(InputError, match="lam is -1"):
        model.set_params(lam=-1).fit(X[:, :2], y)
    with pytest.raises(InputError, match="features"):
        model.predict_set(X[:, :2])
    np.testing.assert_array_equal(model.predict(X), before)


@pytest.mark.parametrize("column", [[1.0, pd.NA, 2.0], pd.to_datetime(["2024", "2025", None])])
def test_pandas_gaps_and_dates_are_refused_in_words(column):
    for frame in (pd.DataFrame({"a": column}), pd.DataFrame({"a": column, "b": [1.0, 2, 3]})):
        with pytest.raises(InputError):
            ConformalLasso().fit(frame, [1, 2, 3])


@pytest.mark.parametrize(
    ("model", "path", "values", "part"),
    [
        (ConformalLasso(loss=Power()), "loss__q", [1.2, 1.9], Power),
        (KernelQuantileRegressor(), "kernel__sigma", [0.3, 30.0], GaussianKernel),
        (OnlineQuantileRegressor(2, steps=Steps()), "steps__discovery", [0.01, 0.4], Steps),
    ],
)
def test_a_search_reaches_the_fields_of_a_part_and_leaves_the_part_alone(model, path, values, part):
    before, rows = repr(model), make_pipeline(StandardScaler(), model)
    step = rows.steps[-1][0]
    nested = GridSearchCV(rows, {f"{step}__{path}": values}, cv=2).fit(X, y)
    whole = GridSearchCV(rows, {f"{step}__{path.split('__')[0]}": [*map(part, values)]}, cv=2)
    scores = nested.cv_results_["mean_test_score"].tolist()
    assert scores == whole.fit(X, y).cv_results_["mean_test_score"].tolist()
    assert scores[0] != scores[1]
    assert nested.best_estimator_[-1].get_params()[path] in values
    assert repr(model) == before


def test_a_field_that_cannot_be_set_is_named_and_changes_nothing():
    model = ConformalLasso(loss=Power())
    for params, words in [
        ({"loss__gamma": 1}, r"loss is Power.*\['q'\]"),
        ({"loss__q": 3}, "q is 3"),
        ({"loss": None, "loss__q": 1.5}, "Pass a loss that has q"),
    ]:
        with pytest.raises(InputError, match=words):
            model.set_params(l2=1.0, **params)
    assert model.get_params() == ConformalLasso(loss=Power()).get_params()
    with pytest.raises(ValueError, match="Invalid parameter 'cost'"):
        model.set_params(cost__q=1)


@pytest.mark.parametrize("source", [np.random.RandomState, np.random.default_rng])
@pytest.mark.parametrize(
    "model",
    [KernelQuantileRegressor(selection="validation"), ConformalKernelRegressor()],
    ids=["quantiles", "sets"],
)
def test_a_random_state_decides_the_fit(model, source):
    rows = np.random.default_rng(0).normal(size=(60, 3))
    first, again, other = (
        model.set_params(random_state=source(seed))
        .fit(rows[:, :2], rows.sum(axis=1))
        .predict([[0, 1]])
        for seed in (1, 1, 2)
    )
    assert first == again != other
