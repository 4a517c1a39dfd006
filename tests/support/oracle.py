"""An independent answer: the losses written out again, and a conic solver."""

import math
import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
from scipy.special import expit, xlogy

from pathlens.solvers import Likelihood, Linex, Logistic, Poisson, Power, Quadratic


def loss_values(loss, r):
    if isinstance(loss, Quadratic):
        return r**2 / 2
    if isinstance(loss, Power):
        return np.abs(r) ** loss.q
    if isinstance(loss, Linex):
        return np.expm1(loss.gamma * r) - loss.gamma * r
    return loss.scale**2 * (np.logaddexp(r / loss.scale, -r / loss.scale) - np.log(2))


def likelihood_values(loss, y, f):
    if isinstance(loss, Logistic):
        return np.logaddexp(0, np.where(y == 1, -f, f))
    return np.exp(f) - y * f


def likelihood_slopes(loss, y, f):
    """Minus the derivative in f."""
    if isinstance(loss, Logistic):
        return np.where(y == 1, expit(-f), -expit(f))
    return y - np.exp(f)


def least_loss(loss, y):
    """The loss of a perfect fit."""
    return (y - xlogy(y, y)).sum() if isinstance(loss, Poisson) else 0.0


def objective(X, y, coef, intercept, lam, loss=Quadratic(), l2=0.0, fit_intercept=True):
    assert fit_intercept or intercept == 0
    penalty = lam * np.abs(coef).sum() + l2 / 2 * coef @ coef
    if isinstance(loss, Likelihood):
        return likelihood_values(loss, y, intercept + X @ coef).sum() + penalty
    return loss_values(loss, y - intercept - X @ coef).sum() + penalty


def conic_fit(X, y, lam, loss=Quadratic(), l2=0.0, fit_intercept=True):
    coef, intercept = cp.Variable(X.shape[1]), cp.Variable()
    f = X @ coef + intercept
    r = y - f
    if isinstance(loss, Logistic):
        total = cp.sum(cp.logistic(cp.multiply(1 - 2 * y, f)))
    elif isinstance(loss, Poisson):
        total = cp.sum(cp.exp(f)) - y @ f
    elif isinstance(loss, Quadratic):
        total = cp.sum_squares(r) / 2
    elif isinstance(loss, Power):
        total = cp.sum(cp.power(cp.abs(r), loss.q))
    elif isinstance(loss, Linex):
        total = cp.sum(cp.exp(loss.gamma * r) - loss.gamma * r - 1)
    else:
        total = loss.scale**2 * cp.sum(cp.logistic(2 * r / loss.scale) - r / loss.scale - np.log(2))
    total += lam * cp.norm1(coef) + l2 / 2 * cp.sum_squares(coef)
    problem = cp.Problem(cp.Minimize(total), [] if fit_intercept else [intercept == 0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it rarely reaches these tolerances, and gets near
        problem.solve(cp.CLARABEL, tol_gap_abs=1e-13, tol_gap_rel=1e-13, tol_feas=1e-13)
    return coef.value, float(intercept.value) if fit_intercept else 0.0


def excess(X, y, coef, intercept, lam, **model):
    """How far the objective lies above the conic solver's, relative to that one's height."""
    best = objective(X, y, *conic_fit(X, y, lam, **model), lam, **model)
    height = best - least_loss(model.get("loss"), y)
    return (objective(X, y, coef, intercept, lam, **model) - best) / height


def largest_rank(rows, alpha):
    return math.ceil(rows * (1 - Fraction(str(alpha))))


def conic_headroom(X, y, z, lam, alpha, **model):
    """By how much z, as the last label, is inside the set. Negative outside it."""
    labels = np.append(y[:-1], z)
    coef, intercept = conic_fit(X, labels, lam, **model)
    scores = np.abs(labels - intercept - X @ coef)
    return np.sort(scores[:-1])[largest_rank(len(y), alpha) - 1] - scores[-1]


def contains(pieces, z):
    return any(low <= z <= high for low, high in pieces)
