"""A user's table of candidate runs, as a design problem."""

from dataclasses import replace

import numpy as np

from pathlens.datasets.dataset import Floats
from pathlens.datasets.design.space import DesignSpace, Terms, target_for_aim
from pathlens.datasets.reading.features import UserData
from pathlens.datasets.report import format_count
from pathlens.datasets.terms import (
    average_prediction,
    centred_name,
    check_term_count,
    model_terms,
    term_name,
)


def candidate_space(
    data: UserData, aim: str = "average", *, model: str = "main", made: Floats | None = None
) -> DesignSpace:
    r"""Make a design problem whose candidate runs are the rows of a table.

    The model has an intercept, and its features are scaled to run from −1 to 1.

    Parameters
    ----------
    data : UserData
        The candidates, from `prepare`. If it has new rows, the aim is to predict those.
    aim : {"average", "coefficients", "determinant"}, default "average"
        What is minimised otherwise: the mean variance of the predictions at the candidates (I), the
        sum of the coefficients' variances (A), or their generalised variance (D).
    model : {"main", "products", "squares", "quadratic"}, default "main"
        Main effects alone, or with two-factor interactions, with squares, or with both.
    made : ndarray of shape (runs, p), optional
        The features of runs already made, in the units of `data.X`.

    Returns
    -------
    DesignSpace
        Its `candidates` and `target` are what the design solvers take.

    Raises
    ------
    TableError
        If `aim` or `model` is unknown, or the model has over 120 terms.

    Examples
    --------
    >>> from pathlens import datasets
    >>> table = datasets.read_table(b"dose\n0.5\n1.5\n2.5\n4.5\n")
    >>> space = datasets.candidate_space(datasets.prepare(table, None), model="squares")
    >>> space.terms.columns, space.candidates.shape
    (('intercept', 'dose', 'dose²'), (4, 3))
    """
    low = data.X.min(axis=0)
    high = data.X.max(axis=0)
    columns = data.columns
    # The square of a feature with two values is constant, and one column's dummies never meet.
    terms = model_terms(model, [model != "main" and len(np.unique(x)) > 2 for x in data.X.T])
    terms = [term for term in terms if len({columns[j] for j in term}) == len(set(term))]
    check_term_count(len(terms), "columns")

    def model_matrix(X: Floats) -> Floats:
        scaled = (2 * X - low - high) / np.where(high > low, high - low, 1.0)
        return np.column_stack([scaled[:, list(term)].prod(axis=1) for term in terms])

    rows = model_matrix(data.X)
    new_count = len(data.X_new)
    half_ranges = np.where(high > low, high - low, 1.0) / 2
    units = np.array([half_ranges[list(term)].prod() for term in terms])
    model_info = Terms.plain([term_name(term, data.feature_names) for term in terms], rows, units)
    names = [n if n == c else f"[{n}]" for n, c in zip(data.feature_names, columns, strict=True)]
    centred = list(map(centred_name, names, (low + high) / 2, high - low))
    model_info = replace(model_info, formulas=tuple(term_name(term, centred) for term in terms))
    target, goal = target_for_aim(aim, model_info.average, "predict at all your candidates")
    if new_count:
        new_rows = model_matrix(data.X_new)
        goal = f"predict your {format_count(new_count, 'new row')}"
        target = new_rows[0] if new_count == 1 else average_prediction(new_rows)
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
        terms=model_info,
        made=model_matrix(made) if made is not None and len(made) else None,
        made_settings=made,
    )
