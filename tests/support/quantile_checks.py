"""Checks of a quantile fit that use nothing but its public answers, and data to try them on."""

import numpy as np
import pytest

from pathlens import datasets
from pathlens.solvers import GaussianKernel, LaplacianKernel, LinearKernel, PolynomialKernel

RANGE = (1e-3, 1e3)
KERNELS = [GaussianKernel(), LaplacianKernel(), LinearKernel(), PolynomialKernel(3)]


def pinball(residuals, tau):
    return residuals * (tau - (residuals < 0))


def matrix(kernel, A, B):
    distances = np.linalg.norm(A[:, None] - B[None], axis=2)
    if isinstance(kernel, GaussianKernel):
        return np.exp(-(distances**2) / (2 * kernel.sigma**2))
    if isinstance(kernel, LaplacianKernel):
        return np.exp(-distances / kernel.sigma)
    return A @ B.T if isinstance(kernel, LinearKernel) else (1 + A @ B.T) ** kernel.degree


def objectives(path, X, y, lam):
    """The primal objective of the predictions and the dual objective of θ, which is feasible."""
    theta, fit, tau = path.dual(lam), path.predict(X, lam), path.tau
    assert theta.min() >= tau - 1
    assert theta.max() <= tau
    assert abs(theta.sum()) < 1e-11
    sums = matrix(path.kernel, X, X) @ theta / lam
    assert np.ptp(fit - sums) <= 1e-7 * np.ptp(y)
    penalty = theta @ sums / 2
    return pinball(y - fit, tau).sum() + penalty, theta @ (y - np.median(y)) - penalty


def assert_optimal(path, X, y, tolerance, floor=0.0):
    for lam in np.geomspace(*path.lam_range, 9):
        primal, dual = objectives(path, X, y, lam)
        assert abs(primal - dual) <= tolerance * primal + floor


def assert_surface_is_best(surface, data, taus, tolerance=1e-8):
    _, y, X_val, y_val = data
    near = {"abs": tolerance * np.ptp(np.append(y, y_val)), "rel": 0}
    for tau in taus:
        path, loss = surface.slice(tau), surface.validation_loss(tau)
        assert loss == pytest.approx(path.validation_loss(path.best_lam()), **near)
        assert loss == pytest.approx(
            pinball(y_val - surface.predict(X_val, tau), tau).mean(), **near
        )
        for lam in np.geomspace(*surface.lam_range, 13):
            assert pinball(y_val - path.predict(X_val, lam), tau).mean() >= loss - near["abs"]


def split(X, y, training):
    order = np.random.default_rng(0).permutation(len(y))
    return X[order[:training]], y[order[:training]], X[order[training:]], y[order[training:]]


def simulation(rows=60):
    data = datasets.load("bumps", rows=2 * rows)
    return data.X[:rows], data.y[:rows], data.X[rows:], data.y[rows:]


def awkward(name):
    """60 training and 30 validation rows."""
    random, data = np.random.default_rng(1), datasets.load("bumps", rows=90)
    dummies = random.integers(0, 2, (90, 4)).astype(float)
    X, y = {
        "repeated x": (data.X.round(1), data.y),
        "tied y": (data.X, data.y.round()),
        "identical rows": (np.tile(data.X[:30], (3, 1)), np.tile(data.y[:30], 3)),
        "mostly zero": (data.X, (data.y - 2).clip(0)),
        "yes or no": (data.X, (data.y > 2) * 1.0),
        "dummies": (dummies, (dummies @ [1, 2, 0, 1] + random.normal(size=90)).round()),
        "constant x": (np.full((90, 2), 0.3), data.y),
    }[name]
    return split(X, y, 60)


AWKWARD = [
    "repeated x",
    "tied y",
    "identical rows",
    "mostly zero",
    "yes or no",
    "dummies",
    "constant x",
]
