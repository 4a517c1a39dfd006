import pickle

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pathlens import datasets
from pathlens.solvers import InputError, quantile_cross_validation
from pathlens.solvers.estimators import KernelQuantileRegressor

DATA = datasets.load("skewed_bumps", rows=3000)
X, y = DATA.X[:400], DATA.y[:400]


@pytest.mark.parametrize("selection", ["k-fold", "validation", "sic"])
def test_its_quantiles_hold_on_new_rows(selection):
    pipeline = make_pipeline(StandardScaler(), KernelQuantileRegressor(selection=selection))
    pipeline = pickle.loads(pickle.dumps(pipeline.fit(X, y)))
    fits = pipeline.predict(DATA.X[400:], tau=[0.05, 0.5, 0.95])
    below = (DATA.y[400:, None] < fits).mean(axis=0)
    np.testing.assert_allclose(below, [0.05, 0.5, 0.95], atol=0.05)
    np.testing.assert_allclose(pipeline.predict(DATA.X[400:]), fits[:, 1])


def test_each_tau_has_its_own_cross_validated_lam():
    model = KernelQuantileRegressor(0.8, selection="k-fold").fit(X, y)
    assert model.lam_ == quantile_cross_validation(X, y, 0.8, kernel=model.kernel_).best_lam()
    assert model.best_lam(0.3) != model.lam_
    distribution = model.conditional_distribution([[0.5]], [0.3, 0.8])
    assert distribution.quantile(0.8) == pytest.approx(model.predict([[0.5]])[0])


def test_a_refused_fit_leaves_the_last_one():
    model = KernelQuantileRegressor().fit(X[:50], y[:50])
    before = model.predict(X)
    with pytest.raises(InputError, match="NaN"):
        model.fit(X, y * np.nan)
    with pytest.raises(InputError, match="tau is 2"):
        model.set_params(tau=2).fit(np.hstack([X, X]), y)
    np.testing.assert_array_equal(model.predict(X), before)
