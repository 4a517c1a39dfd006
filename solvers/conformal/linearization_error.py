"""How far the linearised path strays from the exact one, and the published bound on that.

Theorem 5.1 of Guha, Ndiaye and Huo (2023) bounds the slope of the path on active columns Z by
(σmax(Z)/σmin(Z)²)·(ν/μ), where μ ≤ ℓ″ ≤ ν. The error at z is then at most the distance from the
last refit times the sum of two such slopes: the tangent's, and the largest of the true path.
Here μ and ν are the extremes over the residuals actually met, the best that the theorem allows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays
from pathlens.solvers.conformal.label import ConformalPath
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import Power


@dataclass(frozen=True, eq=False)
class LinearizationError(FrozenArrays):
    """At each label `z`: the distance between the two coefficient vectors, and its bound.

    The bound is infinite where the theorem does not apply: where ℓ″ is unbounded, as it is for
    the power loss when a residual passes zero.
    """

    z: Floats
    error: Floats
    bound: Floats


def linearization_error(
    linearized: ConformalPath, exact: ConformalPath, z: ArrayLike
) -> LinearizationError:
    """Return how far the linearised coefficients are from the exact ones, and a bound on that.

    Parameters
    ----------
    linearized : ConformalPath
        A path made with `method="linearized"`.
    exact : ConformalPath
        The exact path of the same problem.
    z : float or array_like
        Candidate labels, in the units of y.

    Returns
    -------
    LinearizationError
        It has arrays `z`, `error` and `bound`.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import LogCosh, conformal_path, linearization_error
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> problem = X, y, [1.0, 0.0, 0.0], 5.0
    >>> linearized = conformal_path(*problem, loss=LogCosh(), method="linearized")
    >>> result = linearization_error(linearized, conformal_path(*problem, loss=LogCosh()), [2.0])
    >>> bool(result.error[0] <= result.bound[0])
    True
    """
    if (linearized.method, exact.method) != ("linearized", "exact") or not (
        linearized.lam == exact.lam and linearized.problem.equals(exact.problem)
    ):
        raise InputError(
            'linearized and exact must be paths of one problem, with method="linearized" and '
            'method="exact". Make both from the same arguments.'
        )
    labels = validation.finite_array("z", z).ravel()
    errors = [np.linalg.norm(linearized.coef(label) - exact.coef(label)) for label in labels]
    bounds = [_bound(linearized, exact, label) for label in labels.tolist()]
    return LinearizationError(labels, np.array(errors), np.array(bounds))


def _bound(linearized: ConformalPath, exact: ConformalPath, z: float) -> float:
    refit = linearized.last_refit(z)
    if refit == z:
        return 0.0
    low, high = sorted((refit, z))
    at_refit, at_z = exact.coef(refit), exact.coef(z)
    line = exact.polyline()
    problem = exact.problem
    between = (low < line.at) & (line.at < high)
    theta = np.zeros((2 + int(between.sum()), len(problem.columns)))
    theta[:2, :-1] = at_refit, at_z
    theta[2:, line.features] = line.coef[between]
    labels = np.concatenate([[refit, z], line.at[between]])
    intercepts = np.concatenate([exact.intercept([refit, z]), line.intercept[between]])
    theta[:, -1] = intercepts - problem.raw_intercept(theta)
    residuals = problem.y - theta @ problem.columns
    residuals[:, -1] += labels - problem.y_centre

    # Each loss has its extreme curvatures at the ends of a range of residuals, or at zero.
    extremes = np.concatenate([residuals.min(axis=0), residuals.max(axis=0)])
    if (residuals.min(axis=0) * residuals.max(axis=0) <= 0).any():
        if isinstance(problem.loss, Power) and problem.loss.q < 2:
            return np.inf
        extremes = np.append(extremes, 0.0)
    curvatures = problem.loss.curvature(extremes)

    def slope_on(support: Bools) -> float:
        active = np.append(support, problem.fit_intercept)
        if not active.any():
            return 0.0
        columns = problem.columns[active]
        gram = columns @ columns.T
        hessian = curvatures.min() * gram + np.diag(problem.ridge[active])
        smallest = np.linalg.eigvalsh(hessian)[0]
        if smallest <= 1e-14 * hessian.trace():
            return np.inf
        return float(curvatures.max() * np.sqrt(np.linalg.eigvalsh(gram)[-1]) / smallest)

    ordered = theta[np.argsort(labels), :-1] != 0
    supports = np.unique(ordered[1:] | ordered[:-1], axis=0)
    tangent = (at_refit != 0) | (linearized.coef(z) != 0)
    return (slope_on(tangent) + max(map(slope_on, supports))) * (high - low)
