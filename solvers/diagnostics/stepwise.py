"""Forward selection that allows for the search, so that pure noise gives no column."""

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats

# Several effects can hide one another, so the search goes on this far past its last success.
LOOK_AHEAD = 12
# Of a column's or the labels' squared length. Less than this is rounding.
ROUNDING = 1e-12


def significant_columns(
    X: Floats,
    y: Floats,
    dof: int,
    risk: float,
    *,
    sigma: float | None = None,
    max_columns: int = 200,
) -> dict[int, float]:
    """Select the columns whose effects are significant beside one another.

    Parameters
    ----------
    X : ndarray of shape (n, p)
        The candidates. There is no intercept, so centre them and `y` if one is wanted.
    y : ndarray of shape (n,)
        The labels.
    dof : int
        The degrees of freedom of `y`: n, less what was projected out of it.
    risk : float
        The chance that any column is selected if `y` is normal noise, by Bonferroni's bound.
    sigma : float, optional
        The noise's standard deviation. By default each step estimates it from its residuals.
    most : int
        The largest number of steps.

    Returns
    -------
    dict
        The t statistic of each selected column, the strongest first.
    """
    lengths = np.linalg.norm(X, axis=0)
    if not y.any() or not lengths.any():
        return {}
    X = X / np.where(lengths > 0, lengths, 1.0)
    level = risk / np.count_nonzero(lengths)
    chosen = _forward(X, y, dof, level, sigma, min(max_columns, dof if sigma else dof - 2))
    while chosen:
        t = _t_statistics(X[:, chosen], y, dof, sigma)
        weakest = int(np.abs(t).argmin())
        if abs(t[weakest]) >= _critical(level, dof - len(chosen), sigma):
            return {chosen[k]: float(t[k]) for k in np.argsort(-np.abs(t), kind="stable")}
        del chosen[weakest]
    return {}


def _critical(level: float, dof: int, sigma: float | None) -> float:
    return -float(
        scipy.special.ndtri(level / 2) if sigma else scipy.special.stdtrit(dof, level / 2)
    )


def _forward(
    X: Floats, y: Floats, dof: int, level: float, sigma: float | None, steps: int
) -> list[int]:
    """Return the columns in their order of entry, up to the last whose entry was significant."""
    chosen = list[int]()
    kept = 0
    basis = np.empty((max(steps, 0), len(y)))
    residuals = y.copy()
    unexplained = np.einsum("ij,ij->j", X, X)
    while len(chosen) < min(steps, kept + LOOK_AHEAD) and (unexplained > 1e-9).any():
        gains = np.where(unexplained > 1e-9, (residuals @ X) ** 2 / unexplained.clip(1e-9), -1)
        column = int(gains.argmax())
        before = basis[: len(chosen)]
        direction = X[:, column] - (before @ X[:, column]) @ before
        basis[len(chosen)] = direction = direction / np.linalg.norm(direction)
        residuals -= (direction @ residuals) * direction
        unexplained = unexplained - (direction @ X) ** 2
        chosen.append(column)
        residual_dof = dof - len(chosen)
        ahead = len(chosen) - kept
        # These shares of the level add up to the whole.
        needed = _critical(level / (ahead * (ahead + 1)), residual_dof, sigma)
        if gains[column] >= (needed * (sigma or _noise(residuals, y, residual_dof))) ** 2:
            kept = len(chosen)
    return chosen[:kept]


def _noise(residuals: Floats, y: Floats, residual_dof: int) -> float:
    return float(np.sqrt(max(residuals @ residuals, ROUNDING * (y @ y)) / residual_dof))


def _t_statistics(X: Floats, y: Floats, dof: int, sigma: float | None) -> Floats:
    inverse = np.linalg.pinv(X)
    coef = inverse @ y
    noise = sigma or _noise(y - X @ coef, y, dof - X.shape[1])
    return np.asarray(coef / (noise * np.linalg.norm(inverse, axis=1)))
