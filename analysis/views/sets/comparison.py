"""The lasso and an adaptive model, judged on the same held-out rows."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pathlens import solvers
from pathlens.analysis.views.sets.methods.lasso_paths import Lasso
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.adaptive import MIN_ROWS, MIN_SELECTION_ROWS, ranked_rows
from pathlens.solvers.work import Work
from pathlens.solvers.workers import Workers

FOLDS = 5
# Each held-out row costs a fit of the lasso, so their number is the budget over the table's size.
BUDGET = 2 * 10**8
MIN_HELD_OUT, MAX_HELD_OUT = 80, 400


def compare_models(problem: Problem, settings: SetsSettings) -> solvers.Replications:
    """Return the work for each fold. Its result is a part of `SetsState.compared`."""
    X, y = problem.data.X[: problem.labelled_rows], problem.data.y[: problem.labelled_rows]
    if len(y) < MIN_ROWS:
        raise solvers.InputError(
            f"{len(y)} rows are too few to compare the models. Bring at least {MIN_ROWS}."
        )
    count = min(max(BUDGET // X.size, MIN_HELD_OUT), MAX_HELD_OUT)
    order = np.random.default_rng([0, 4]).permutation(len(y))[:count]
    folds = np.array_split(order, math.ceil(FOLDS * len(order) / len(y)))
    work = partial(_compare_fold, X, y, replace(settings, upload=None))
    return solvers.Replications(work, folds, Workers.from_options(**settings.workers))


def _compare_fold(
    X: Floats, y: Floats, settings: SetsSettings, held_out: Ints
) -> Work[dict[str, Floats]]:
    X_train = np.delete(X, held_out, axis=0)
    y_train = np.delete(y, held_out)
    adaptive = "auto" if settings.model == "auto" else "kernel"
    ranked = min(ranked_rows(len(y_train), settings.alpha), len(y_train) - MIN_SELECTION_ROWS)
    models: dict[str, Any] = {
        "lasso": Lasso(X_train, y_train, settings),
        adaptive: solvers.adaptive_sets(X_train, y_train, model=adaptive, ranked=ranked),
    }
    lines = {}
    for name, model in models.items():
        sets = model.prediction_sets(X[held_out], settings.alpha, n_jobs=None, scheduler=None)
        for _ in sets:
            yield
        lines[name] = np.array([*map(_judge, sets.results(), y[held_out].tolist())])
    return lines


def _judge(outcome: dict[str, Any], truth: float) -> tuple[float, float, bool]:
    """Return the prediction, the set's width, and whether it covers the truth."""
    pieces = outcome["set"]
    is_covered = any(low <= truth <= high for low, high in pieces)
    return outcome["prediction"], sum(high - low for low, high in pieces), is_covered
