"""A sparse linear quantile fit to a stretch of rows, which wild labels do not move."""

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.diagnostics.stepwise import significant_columns
from pathlens.solvers.gaussian_process.labels import clip_outliers

RISK = 0.01
ITERATIONS = 25
MAX_FITTED = 40


def quantile_fit(X: Floats, y: Floats, tau: float = 0.5) -> Floats:
    """Return the intercept and then the coefficients, by reweighted least squares.

    A narrow table is fitted whole. In a wide one, the columns that do not stand out get zeros.
    """
    columns = list(range(X.shape[1]))
    if len(columns) > min(len(y) / 10, MAX_FITTED):
        columns = _significant(X, clip_outliers(y), MAX_FITTED)
    design = np.column_stack([np.ones(len(y)), X[:, columns]])
    coef = np.linalg.lstsq(design, clip_outliers(y))[0]
    for _ in range(ITERATIONS):
        residuals = y - design @ coef
        floor = 0.01 * float(np.median(np.abs(residuals)))
        if not floor > 1e-14 * np.ptp(y):
            break
        weights = np.where(residuals > 0, tau, 1 - tau) / np.maximum(np.abs(residuals), floor)
        weighted = design.T * (weights * floor)
        coef = coef + np.linalg.lstsq(weighted @ design, weighted @ residuals)[0]
    whole = np.zeros(1 + X.shape[1])
    whole[[0, *(1 + column for column in columns)]] = coef
    return whole


def predict_linear(X: Floats, coef: Floats) -> Floats:
    return np.asarray(coef[0] + X @ coef[1:])


def needed_columns(X: Floats, y: Floats, tau: float, max_columns: int) -> list[int]:
    """Select the columns on which a quantile of the labels depends.

    Parameters
    ----------
    X : ndarray of shape (n, p)
        The features, on like scales.
    y : ndarray of shape (n,)
        The labels.
    tau : float
        The quantile.
    most : int
        The search ends at this many columns.

    Returns
    -------
    list of int
        The strongest comes first. About 1% of tables get a column that has no effect.
    """
    fit = predict_linear(X, quantile_fit(X, y, tau))
    residuals = y - fit
    if tau == 0.5:
        reach = 3 * np.quantile(np.abs(residuals), 0.7)
        return _significant(X, fit + residuals.clip(-reach, reach), max_columns)
    # Least squares on these labels is Newton's step for the check loss, with its standard errors.
    step = min(tau, 1 - tau) / 2
    sparsity = np.diff(np.quantile(residuals, [tau - step, tau + step]))[0] / (2 * step)
    return _significant(X, fit + sparsity * (tau - (residuals < 0)), max_columns)


def _significant(X: Floats, y: Floats, max_columns: int) -> list[int]:
    centred = (X - X.mean(axis=0)) * (np.ptp(X, axis=0) > 0)
    labels = (y - y.mean()) * (np.ptp(y) > 0)
    return list(significant_columns(centred, labels, len(y) - 1, RISK, max_columns=max_columns))
