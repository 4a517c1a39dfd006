"""Checks for a model that does not fit, and coefficients that mean less than they seem to."""

from dataclasses import replace

import numpy as np

from pathlens.analysis.checks.lack_of_fit import LackOfFit
from pathlens.analysis.views.lasso.model import Model
from pathlens.analysis.views.lasso.settings import LassoSettings
from pathlens.solvers.arrays import Floats

# From this correlation on, which of two features is kept is mostly luck.
MIN_TWIN_CORRELATION = 0.95
MAX_CHECKED = 10
# The test of fit takes so many rows and features at most.
MAX_TESTED_ROWS = 2000
MAX_TESTED_FEATURES = 300


def misfit(model: Model) -> LackOfFit:
    """The test assumes a straight mean with even noise, which events and counts never have."""
    data = model.data
    rows, features = data.X.shape
    if model.target.loss_name != "quadratic" or features > min(rows, MAX_TESTED_FEATURES):
        return LackOfFit()
    every = -(-rows // MAX_TESTED_ROWS)
    sample = replace(data, X=data.X[::every], y=data.y[::every])
    return LackOfFit.of(sample, LassoSettings.table_spec.max_features)


def twins(model: Model, coef: Floats) -> list[tuple[int, int]]:
    """Return the largest kept features that have a dropped near copy, each with the nearest."""
    problem = model.cv.default_path.problem
    kept = np.argsort(-np.abs(coef), kind="stable")[: min(np.count_nonzero(coef), MAX_CHECKED)]
    features = problem.columns[:-1]
    correlations = np.abs(features[kept] @ features.T) / len(problem.y) * (coef == 0)
    return [
        (int(feature), int(row.argmax()))
        for feature, row in zip(kept, correlations, strict=True)
        if row.max() >= MIN_TWIN_CORRELATION
    ]


def lone_separators(model: Model) -> list[int]:
    """Return the features whose coefficient has no finite best value, whatever the others are.

    Beyond some value of such a feature all rows are of one class, or all counts are zero.
    """
    target = model.target
    if target.loss_name not in ("logistic", "poisson"):
        return []
    X = model.data.X
    is_event = (target.values > 0)[:, None]
    (low, high), (other_low, other_high) = (
        (X.min(axis=0, where=rows, initial=np.inf), X.max(axis=0, where=rows, initial=-np.inf))
        for rows in (is_event, ~is_event)
    )
    is_apart = (other_high <= low) | (high <= other_low)
    if target.loss_name == "poisson":
        is_apart &= (low == high) & ~is_event.all()
    varies = np.maximum(high, other_high) > np.minimum(low, other_low)
    separators: list[int] = np.flatnonzero(is_apart & varies).tolist()
    return separators
