"""The optimality conditions of the Gibbs energy, in the user's units and with none of our code."""

import numpy as np

from pathlens import datasets
from pathlens.solvers import Hyperprior


def standard(scale=1.0):
    return [Hyperprior(1.5, 1.5, scale), Hyperprior(0.5, 1e-5, scale)]


def diabetes():
    data = datasets.load("diabetes")
    A, b = data.X - data.X.mean(0), data.y - data.y.mean()
    return A, b, float(np.sqrt(np.linalg.lstsq(A, b)[1][0] / (len(b) - 11)))


def inverse(name, **options):
    data = datasets.load(name, **options)
    return data.A, data.b, data.sigma


def hyperprior_terms(A, sigma, prior, theta):
    """r ξ^r − η and r² ξ^r, the first two derivatives of the hyperprior's part by log θ."""
    log_theta = np.log(theta * ((A / sigma) ** 2).sum(0))
    if isinstance(prior, Hyperprior):
        power = np.exp(prior.r * (log_theta - np.log(prior.scale)))
        return prior.r * power - prior.eta, prior.r**2 * power
    v = log_theta - np.log(prior.floor)
    slope = np.expm1(prior.r * v) / prior.r if prior.r else v
    return prior.kappa * slope, prior.kappa * np.exp(prior.r * v)


def conditions(A, b, sigma, prior, x, theta):
    """The scale-free residual, and the least eigenvalue of the Hessian with a unit diagonal."""
    A, b = np.asarray(A, float), np.asarray(b, float)
    used = A.any(axis=0)
    assert not x[~used].any()
    if not used.any():
        return 0.0, 1.0
    A, x, theta = A[:, used], x[used], theta[used]
    slope, stiffness = hyperprior_terms(A, sigma, prior, theta)
    white, half = A / sigma, x**2 / theta / 2
    pull = white.T @ (b / sigma - white @ x)
    residual = max(
        (np.abs(pull - x / theta) / np.linalg.norm(white, axis=0)).max(),
        (np.abs(half - slope) / (half + stiffness)).max(),
    )
    scaled = white * np.sqrt(theta)
    hessian = scaled.T @ scaled + np.diag(1 - 2 * half / (half + stiffness))
    sizes = np.sqrt(1 + (scaled**2).sum(0))
    return residual, np.linalg.eigvalsh(hessian / sizes / sizes[:, None])[0]


def assert_local_minima(path, data, times, least=0.0):
    for t in times:
        found = path.solution(t)
        residual, curvature = conditions(*data, path.hyperprior(t), found.coef, found.variances)
        assert residual < 1e-8, (t, residual)
        assert curvature > least, (t, curvature)


def gibbs(A, b, sigma, prior, x, theta):
    xi = theta * (A**2).sum(0) / (prior.scale * sigma**2)
    misfit = np.sum((b - A @ x) ** 2) / sigma**2
    return misfit / 2 + np.sum(x**2 / theta / 2 + xi**prior.r - prior.eta * np.log(xi))


def joint_hessian(A, sigma, prior, x, theta):
    """In (x, log θ), at a stationary point."""
    stiffness = hyperprior_terms(A, sigma, prior, theta)[1]
    corner = np.diag(-x / theta)
    return np.block(
        [
            [A.T @ A / sigma**2 + np.diag(1 / theta), corner],
            [corner, np.diag(x**2 / theta / 2 + stiffness)],
        ]
    )
