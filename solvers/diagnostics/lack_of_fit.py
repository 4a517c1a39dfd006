"""Whether a linear model plainly fails to fit, and which terms it lacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.diagnostics.stepwise import ROUNDING, significant_columns

RISK = 0.01
MIN_RESIDUAL_DOF = 4
MAX_ROWS = 5000
MAX_MULTIPLIED = 30
MAX_TERMS = 12


@dataclass(frozen=True)
class LackOfFit:
    terms: tuple[tuple[int, ...], ...] = ()
    """Each is the columns that it multiplies. The strongest comes first."""
    share: float = 0.0
    """The share of the linear model's residual variance that those terms explain."""


def lack_of_fit(X: Floats, y: Floats, further: Sequence[tuple[int, ...]] = ()) -> LackOfFit:
    """Test a linear model with an intercept against squares, cubes and products of its columns.

    Parameters
    ----------
    X : ndarray of shape (n, p)
        The features. Products are tried among the 30 that go most with `y`.
    y : ndarray of shape (n,)
        The labels. At most 5,000 evenly spaced rows are used.
    further : sequence of tuples, optional
        The terms that the last columns of `X` hold. Those columns are fitted, but not multiplied.

    Returns
    -------
    LackOfFit
        It has no terms in 99% of the tables whose relation is linear, with normal noise.
    """
    every = -(-len(y) // MAX_ROWS)
    X, y = X[::every], y[::every] - y[::every].mean()
    X = (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)
    linear = X
    if len(y) - 1 - X.shape[1] < MIN_RESIDUAL_DOF:  # all columns together would fit anything
        linear = X[:, list(significant_columns(X, y, len(y) - 1, RISK))]
    axes, singular_values, _ = np.linalg.svd(np.column_stack([np.ones(len(y)), linear]), False)
    axes = axes[:, singular_values > 1e-10 * singular_values[0]]
    residuals = y - axes @ (y @ axes)
    if residuals @ residuals <= ROUNDING * (y @ y):
        return LackOfFit()
    X = X[:, : X.shape[1] - len(further)]
    strongest = np.sort(np.argsort(-np.abs(y @ X), kind="stable")[:MAX_MULTIPLIED]).tolist()
    terms = [(j,) * power for power in (2, 3) for j in range(X.shape[1])]
    terms += combinations(strongest, 2)
    terms = [term for term in terms if term not in further]
    raw = np.column_stack([X[:, list(term)].prod(axis=1) for term in terms])
    added = raw - axes @ (axes.T @ raw)
    # The square of a dummy is the dummy again.
    added[:, (added**2).sum(axis=0) <= ROUNDING * len(y)] = 0
    dof = len(y) - axes.shape[1]
    selected = list(significant_columns(added, residuals, dof, RISK, max_columns=MAX_TERMS))
    if not selected:
        return LackOfFit()
    left = residuals - added[:, selected] @ np.linalg.lstsq(added[:, selected], residuals)[0]
    return LackOfFit(
        tuple(terms[k] for k in selected), float(1 - left @ left / (residuals @ residuals))
    )
