"""A user's table of candidate runs, as a design problem."""

from itertools import combinations_with_replacement

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design_space import DesignSpace, average_prediction
from pathlens.datasets.reading.features import UserData
from pathlens.datasets.reading.report import TableError, counted

MOST_TERMS = 120


def candidate_space(data: UserData, aim: str = "average", curved: bool = False) -> DesignSpace:
    """A model with an intercept, in the features scaled to run from −1 to 1.

    `curved` adds squares and products. The aim is to predict the data's new rows if it has any,
    and otherwise the "average" candidate, or to estimate all "coefficients".
    """
    if aim not in ("average", "coefficients"):
        raise TableError(f"aim is {aim!r}. Pass 'average' or 'coefficients'.")
    low, high = data.X.min(axis=0), data.X.max(axis=0)
    features = range(len(low))
    terms: list[tuple[int, ...]] = [(), *((j,) for j in features)]
    if curved:  # the square of a feature with two values is constant
        many = [len(np.unique(column)) > 2 for column in data.X.T]
        terms += [
            (i, j) for i, j in combinations_with_replacement(features, 2) if i != j or many[i]
        ]
    if len(terms) > MOST_TERMS:
        raise TableError(
            f"The model has {len(terms):,} terms, and at most {MOST_TERMS} can be designed for. "
            "Choose fewer columns, or leave out squares and products."
        )

    def expanded(X: Floats) -> Floats:
        scaled = (2 * X - low - high) / np.where(high > low, high - low, 1.0)
        return np.column_stack([scaled[:, list(term)].prod(axis=1) for term in terms])

    rows, new = expanded(data.X), len(data.X_new)
    if new:
        wanted, goal = expanded(data.X_new), f"predict your {counted(new, 'new row')}"
        target = wanted[0] if new == 1 else average_prediction(wanted)
    elif aim == "average":
        target, goal = average_prediction(rows), "predict at all your candidates"
    else:
        target, goal = np.eye(len(terms)), f"estimate all {len(terms)} coefficients"
    return DesignSpace(
        rows,
        target,
        data.X,
        data.feature_names,
        goal,
        description=f"A model of {len(terms)} terms, in your columns scaled from −1 to 1.",
        source=data.source,
        licence=data.licence,
        degrees=np.array([len(term) for term in terms]),
        rows=data.rows,
        frame=data.frame,
    )
