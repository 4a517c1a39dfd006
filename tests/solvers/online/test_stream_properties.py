"""Random small streams with ties, duplicates and extreme units, under random rules."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pathlens.solvers import online_path
from pathlens.solvers.estimators import OnlineQuantileRegressor
from pathlens.solvers.online import (
    DriftSwitch,
    Epochs,
    FixedSwitch,
    LossDetector,
    MappingSwitch,
    ScoreDetector,
)
from pathlens.solvers.online.recipe import METHODS

DETECTORS = None, LossDetector(30, every=3), ScoreDetector(15, constant=0.2)
BLEMISHES = {
    "rounded": lambda X, y: (X.round(), y.round()),
    "dummies": lambda X, y: ((X > 1).astype(float), y),
    "twin columns": lambda X, y: (np.c_[X, X], y),
    "twin rows": lambda X, y: (X[np.arange(len(y)) // 7], y[np.arange(len(y)) // 7]),
    "dead columns": lambda X, y: (np.c_[0 * y, X, 0 * y + 0.1], y),
    "mostly zero": lambda X, y: (X, np.maximum(y - 2, 0)),
    "constant": lambda X, y: (X, 0 * y + 3),
    "far away": lambda X, y: (X + 1e6, y - 1e6),
    "trend": lambda X, y: (np.c_[X, np.arange(len(y))], y + np.arange(len(y))),
    "heavy columns": lambda X, y: (X**5, y),
}


@st.composite
def streams(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    rows, features = draw(st.sampled_from([1, 9, 11, 60, 400])), draw(st.integers(1, 12))
    X = random.standard_normal((rows, features))
    flip = np.where(np.arange(rows) < rows / 2, 2, -2)
    y = flip * X[:, 0] + draw(st.sampled_from([0, 0.3])) * random.standard_t(2, rows)
    for name in draw(st.lists(st.sampled_from(sorted(BLEMISHES)), max_size=3, unique=True)):
        X, y = BLEMISHES[name](X, y)
    return X, y


@st.composite
def options(draw, detectors=DETECTORS):
    def pick(*values):
        return draw(st.sampled_from(values))

    loss = pick("quantile", "quantile", "squared", "huber")
    return {
        "sparsity": pick(1, 3, 50),
        "tau": pick(0.5, 0.02, 0.9) if loss == "quantile" else 0.5,
        "loss": loss,
        "method": pick("aiht", *METHODS),
        "fit_intercept": pick(True, False),
        "window": pick(200, 1, 7),
        "screening": pick(200, 1, 20),
        "candidates": pick(None, 1),
        "epochs": pick(None, Epochs(1), Epochs(9, 0.5, 2, mass_cap=0.1)),
        "switch": pick(DriftSwitch(), FixedSwitch(30), MappingSwitch(5.0), None),
        "detector": pick(*detectors),
    }


@given(streams(), options(), st.lists(st.integers(1, 400), max_size=8))
def test_any_split_into_batches_gives_the_paths_result_to_the_bit(stream, chosen, cuts):
    X, y = stream
    path, model = online_path(X, y, **chosen), OnlineQuantileRegressor(**chosen)
    edges = sorted({0, len(y), *(cut for cut in cuts if cut < len(y))})
    for first, last in pairwise(edges):
        model.partial_fit(X[first:last], y[first:last])
        np.testing.assert_array_equal(model.coef_, path.coef(last))
        assert model.intercept_ == path.intercept(last)
    assert model.restarts_ == path.restarts()
    assert np.isfinite(path.to_frame().to_numpy(float)).all()
    assert (
        path.recipe.dense or np.count_nonzero(path.history().coef, axis=1).max() <= model.sparsity
    )


@given(streams(), options((None, LossDetector(30))), st.integers(-120, 80), st.integers(0, 999))
def test_units_of_y_and_of_each_column_change_nothing(stream, chosen, power, seed):
    """Powers of two round alike, so the runs must agree exactly."""
    X, y = stream
    unit, units = 2.0**power, 2.0 ** np.random.default_rng(seed).integers(-80, 80, X.shape[1])
    if isinstance(chosen["switch"], MappingSwitch) and chosen["loss"] != "quantile":
        chosen |= {"switch": None}  # its ε has the units of the gradient
    plain, scaled = online_path(X, y, **chosen), online_path(X * units, y * unit, **chosen)
    np.testing.assert_array_equal(scaled.coef() * units / unit, plain.coef())
    assert scaled.intercept() / unit == plain.intercept()
    assert scaled.events == plain.events


@given(streams(), options((None,)))
def test_scaled_steps_never_run_away(stream, chosen):
    X, y = stream
    X = np.clip(X - np.median(X, axis=0), -3, 3)  # far rows are extrapolated, however good the fit
    predictions = online_path(X, y, **chosen).to_frame()["prediction"]
    assert np.abs(predictions[-len(y) // 4 :]).median() <= 20 * np.abs(y).max()
