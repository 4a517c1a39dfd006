"""From an experimenter's terms (noise, runs, prior) to the solvers' (candidates, target, λ)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.design.problem import column_order, validate_arrays
from pathlens.solvers.errors import InputError


class DesignProblem(NamedTuple):
    """The first three arguments of `optimal_design` and `round_design`.

    Examples
    --------
    >>> from pathlens.solvers import design_problem
    >>> design_problem([[1.0], [2.0]], [1.0], noise=2.0, runs=8).lam
    0.5
    """

    candidates: Floats
    target: Floats
    lam: float


def design_problem(
    candidates: ArrayLike,
    target: ArrayLike,
    *,
    noise: float,
    runs: int,
    prior_covariance: ArrayLike = 1.0,
) -> DesignProblem:
    """Turn an experimenter's noise, runs and prior into candidates, a target and λ.

    λ·φ(w) of the result is the posterior variance of the target, summed over its columns.

    Parameters
    ----------
    candidates : array_like of shape (p, m) or (p, q, m)
        A row aᵢ of m regressors for each of p candidate runs, or a block of q responses.
    target : array_like of shape (m,) or (m, r)
        The combination c or the combinations K of coefficients to estimate.
    noise : float
        The standard deviation of one run.
    runs : int
        The number of new runs.
    prior_covariance : float or array_like of shape (m,) or (m, m), default 1.0
        One variance for all coefficients, one for each, or their covariance matrix.

    Returns
    -------
    DesignProblem
        The tuple (candidates, target, lam), for `optimal_design` and `round_design`.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import design_problem, optimal_design
    >>> candidates = np.vander([-1, -0.5, 0, 0.5, 1], 2)  # a slope and an intercept
    >>> problem = design_problem(candidates, np.eye(2), noise=1.0, runs=10)
    >>> optimal_design(*problem).weights().round(2)
    array([0.5, 0. , 0. , 0. , 0.5])
    """
    rows, columns = validate_arrays(candidates, target)
    deviation = validation.positive("noise", noise)
    lam = deviation * deviation / validation.whole_number("runs", runs, minimum=1)
    if not 0 < lam < np.inf:
        raise InputError(f"noise is {deviation:g}, whose square is out of range. Use other units.")
    covariance = _validate_covariance(prior_covariance, candidates, len(columns))
    if covariance.ndim == 1:
        deviations = np.sqrt(covariance)
        rows *= deviations
        return DesignProblem(rows, (columns.T * deviations).T, lam)
    root = _root(covariance)
    return DesignProblem(rows @ root, root.T @ columns, lam)


def _validate_covariance(given: ArrayLike, candidates: ArrayLike, width: int) -> Floats:
    name = "prior_covariance"
    covariance = validation.finite_array(name, given)
    if covariance.shape not in ((), (width,), (width, width)):
        raise InputError(
            f"{name} has shape {covariance.shape}, but candidates has {width} columns. "
            f"Pass a {width} × {width} matrix, {width} variances, or one variance."
        )
    if covariance.ndim == 0:
        covariance = np.full(width, covariance)
    covariance = covariance[column_order(name, getattr(given, "index", None), candidates)]
    if covariance.ndim == 2:
        covariance = covariance[:, column_order(name, getattr(given, "columns", None), candidates)]
    smallest = (covariance if covariance.ndim == 1 else covariance.diagonal()).min()
    if smallest <= 0:
        raise InputError(
            f"{name} is not positive definite: it has a variance of {smallest:g}. "
            "Give every coefficient a positive variance, or drop those that are known."
        )
    return covariance


def _root(covariance: Floats) -> Floats:
    """Return a matrix L with LLᵀ = Σ. Tests are on correlations, so that units play no part."""
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / deviations / deviations[:, None]
    if np.abs(correlation - correlation.T).max() > 1e-8:
        raise InputError("prior_covariance is not symmetric. Pass a covariance matrix.")
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if values[0] <= 4 * np.finfo(float).eps * values[-1]:
        raise InputError(
            "prior_covariance is not positive definite: as a correlation matrix its least "
            f"eigenvalue is {values[0]:.2g}. Check the correlations, or add to the diagonal."
        )
    root: Floats = deviations[:, None] * vectors * np.sqrt(values)
    return root
