"""A user's table of candidate runs, as a design problem."""

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design_space import (
    DesignSpace,
    Terms,
    aimed,
    average_prediction,
    model_terms,
    require_few_terms,
    term_name,
)
from pathlens.datasets.reading.features import UserData
from pathlens.datasets.reading.report import counted


def candidate_space(
    data: UserData, aim: str = "average", *, model: str = "main", made: Floats | None = None
) -> DesignSpace:
    """A model with an intercept, in the features scaled to run from −1 to 1.

    `model` is "main", "products", "squares" or "quadratic". The aim is to predict the data's new
    rows if it has any, and otherwise the "average" candidate, all "coefficients" or their
    "determinant". `made` has the features of runs already made.
    """
    low, high, columns = data.X.min(axis=0), data.X.max(axis=0), data.columns
    # The square of a feature with two values is constant, and one column's dummies never meet.
    terms = model_terms(model, [model != "main" and len(np.unique(x)) > 2 for x in data.X.T])
    terms = [term for term in terms if len({columns[j] for j in term}) == len(set(term))]
    require_few_terms(len(terms), "columns")

    def expanded(X: Floats) -> Floats:
        scaled = (2 * X - low - high) / np.where(high > low, high - low, 1.0)
        return np.column_stack([scaled[:, list(term)].prod(axis=1) for term in terms])

    rows, new = expanded(data.X), len(data.X_new)
    halves = np.where(high > low, high - low, 1.0) / 2
    units = np.array([halves[list(term)].prod() for term in terms])
    known = Terms.plain([term_name(term, data.feature_names) for term in terms], rows, units)
    target, goal = aimed(aim, known.average, "predict at all your candidates")
    if new:
        unseen, goal = expanded(data.X_new), f"predict your {counted(new, 'new row')}"
        target = unseen[0] if new == 1 else average_prediction(unseen)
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
        terms=known,
        made=expanded(made) if made is not None and len(made) else None,
        made_settings=made,
    )
