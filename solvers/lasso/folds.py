"""The assignment of rows to folds."""

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.lasso.problem import Problem
from pathlens.solvers.likelihoods import LabelledLoss, Likelihood, Logistic
from pathlens.solvers.losses import Loss


def strata_of(problem: Problem) -> Bools:
    """Return the rows with an event. Without any, a likelihood has no finite fit."""
    if isinstance(problem.loss, LabelledLoss):
        return problem.loss.labels > 0
    return np.zeros(len(problem.y), dtype=bool)


def deal(strata: Bools, folds: int, random: np.random.Generator) -> Ints:
    """Return each row's fold. Sizes differ by one at most, in each stratum and in all."""
    order = random.permutation(len(strata))
    order = order[np.argsort(strata[order], kind="stable")]
    fold_of_row = np.empty(len(strata), dtype=np.intp)
    fold_of_row[order] = np.arange(len(strata)) % folds
    return fold_of_row


def validate_folds(folds: object, strata: Bools, loss: Loss | Likelihood) -> int:
    """Return the number of folds, if each of them leaves rows that can be fitted."""
    rows = len(strata)
    if isinstance(folds, str):
        validation.choice("folds", folds, ("loo",))
        folds = rows
    count = validation.whole_number("folds", folds, minimum=2)
    if count > rows:
        raise InputError(
            f"folds is {count:,}, but there are only {rows:,} rows. Pass fewer folds, or 'loo' "
            "to leave out one row at a time."
        )
    if rows + rows // -count < 2:
        raise InputError(f"{rows} rows in {count} folds leave one row to fit. Pass more rows.")
    events = np.count_nonzero(strata)
    if isinstance(loss, Logistic):
        size, label = min((events, 1), (rows - events, 0))
        if size == 1:
            raise InputError(
                f"The class {label} has only one row, so a fold without it has one class only. "
                "Pass more rows of that class."
            )
        if size < count < rows:
            raise InputError(
                f"The class {label} has {size} rows, fewer than the {count} folds. Pass "
                f"folds={size} or fewer, or 'loo' to leave out one row at a time."
            )
    elif isinstance(loss, Likelihood) and events == 1:
        raise InputError(
            "Only one count is above 0, so a fold without it has no rate to fit. Pass more rows "
            "with events."
        )
    return count
