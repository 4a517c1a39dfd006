"""What the data say of each effect, with no prior.

Two columns that are alike can both have a small t although one of them is needed. So beside least
squares on all columns stand two small models, chosen forward and backward, and each exchange of a
column in the first. With too few rows for least squares, one small model stands alone.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.diagnostics.stepwise import significant_columns
from pathlens.solvers.hierarchical.noise import MIN_RESIDUAL_DOF
from pathlens.solvers.hierarchical.problem import Problem

WEAK_T = 2.0
STRONG_T = 3.0
# Each of the two tests lets through at most this share of true zeros, and any of them in at most
# this share of tables.
RISK = 0.005
JOINT_RISK = 0.05
# Of the length of b. A smaller residual is rounding.
EXACT = 1e-10
MAX_BACKWARD = 300
# A robust standard error that is larger by less than this is so by chance.
MIN_ROBUST_RATIO = 1.2
# The correlation from which a forward matrix's columns are neighbours in a blur.
MIN_CORRELATION = 0.7


@dataclass(frozen=True)
class Evidence:
    t: float | None = None
    """The least-squares t. It is None where the rows are too few, or the column is aliased."""
    supported: bool = False
    """Whether the data speak for it enough that it must not be called absent."""
    signs: tuple[int, ...] = ()
    """The signs with which the effect may be said to hold."""
    like: int | None = None
    """A column that the data cannot tell it from, if either is needed."""


def evidence(problem: Problem, known_sigma: bool | None) -> list[Evidence]:
    columns = problem.columns
    b = problem.b
    count = problem.unknowns
    root = np.sqrt(problem.rows)
    centred = max(np.abs(columns.sum(axis=1)).max(), abs(b.sum()) / (problem.signal or 1))
    rows = problem.rows - int(centred < 1e-6 * root)
    if known_sigma is None:
        known_sigma = rows == problem.rows
    if not b.any():
        return [Evidence()] * count
    if count >= problem.rows:
        return _with_few_rows(problem, rows, known_sigma)
    axes, singular_values, basis = np.linalg.svd(columns, full_matrices=False)
    kept = singular_values > singular_values[0] * problem.rows * 1e-15
    axes = axes[:, kept]
    singular_values = singular_values[kept]
    along = basis[kept] @ b
    dof = rows - len(singular_values)
    if dof < 1:
        return _with_few_rows(problem, rows, known_sigma)
    residuals = b - along @ basis[kept]
    sigma = max(float(np.linalg.norm(residuals)) / np.sqrt(dof), EXACT * problem.signal)
    known = (axes**2).sum(axis=1) > 1 - 1e-9
    errors = sigma * np.linalg.norm(axes / singular_values, axis=1)
    t = np.divide(axes @ (along / singular_values), errors, out=np.zeros(count), where=known)
    if dof < MIN_RESIDUAL_DOF:
        return [
            replace(small, t=float(t[j]), supported=small.supported or bool(abs(t[j]) >= WEAK_T))
            if known[j]
            else small
            for j, small in enumerate(_with_few_rows(problem, rows, known_sigma))
        ]

    roots = axes * singular_values
    leverages = (basis[kept] ** 2).sum(axis=0) + (problem.rows - rows) / problem.rows
    sizes = np.abs(residuals) / np.sqrt((1 - leverages).clip(1e-6)) / sigma
    needed = -float(scipy.special.stdtrit(dof, min(RISK, JOINT_RISK / count) / 2))
    needed_by = needed * _robust_ratios((axes / singular_values) @ basis[kept], sizes)
    gram = roots @ roots.T
    pulls = roots @ along / sigma
    weakest, best, like = _exchanges(gram, pulls, _forward(gram, pulls))
    if count <= MAX_BACKWARD:
        units = (axes / singular_values)[known] * (sigma / errors[known, None])
        best[np.flatnonzero(known)[_backward(units @ units.T, t[known])]] = STRONG_T
    return [
        Evidence(
            float(t[j]) if known[j] else None,
            bool(max(abs(t[j]), best[j]) >= WEAK_T),
            tuple({int(np.sign(each)) for each in (t[j], weakest[j]) if abs(each) >= needed_by[j]}),
            like.get(j) if abs(t[j]) < needed else None,
        )
        for j in range(count)
    ]


def _robust_ratios(influences: Floats, sizes: Floats) -> Floats:
    """Return each robust (HC2) standard error over the usual one, where it is plainly larger."""
    variances = (influences**2).sum(axis=1)
    ratios = np.sqrt(influences**2 @ sizes**2 / np.where(variances > 0, variances, 1.0))
    return np.where(ratios > MIN_ROBUST_RATIO, ratios, 1.0)


def _with_few_rows(problem: Problem, rows: int, known_sigma: bool) -> list[Evidence]:
    """Return the evidence where least squares has too few rows.

    Some columns fit any noise, so an effect must stand out from the best of all of them.
    """
    columns = problem.columns
    b = problem.b
    small = significant_columns(columns.T, b, rows, RISK, sigma=1.0 if known_sigma else None)
    chosen = list(small)
    signs = np.sign(list(small.values())).astype(int)
    if rows == problem.rows:  # a forward matrix shows a feature, but not always its very place
        return [
            Evidence(
                signs=tuple(set((signs * np.sign(each))[np.abs(each) >= MIN_CORRELATION].tolist()))
            )
            for each in columns @ columns[chosen].T
        ]
    sigma = 1.0
    dof = max(rows - len(chosen), 1)
    needed = -float(scipy.special.ndtri(RISK / 2))
    if not known_sigma:
        left = np.linalg.norm(b - np.linalg.lstsq(columns[chosen].T, b)[0] @ columns[chosen])
        sigma = max(float(left) / np.sqrt(dof), EXACT * problem.signal)
        needed = -float(scipy.special.stdtrit(dof, RISK / 2))
    weakest, best, like = _exchanges(columns @ columns.T, columns @ b / sigma, chosen)
    return [
        Evidence(
            None,
            bool(best[j] >= WEAK_T),
            (int(np.sign(weakest[j])),) if abs(weakest[j]) >= needed else (),
            like.get(j),
        )
        for j in range(problem.unknowns)
    ]


def _forward(gram: Floats, pulls: Floats) -> list[int]:
    """Add columns, the strongest first, while one has a large t beside those before it."""
    chosen: list[int] = []
    factor = np.empty_like(gram)
    unexplained = gram.diagonal().copy()
    pulls = pulls.copy()
    while True:
        gains = np.where(unexplained > 1e-9, pulls**2 / unexplained.clip(1e-9), 0)
        j = int(gains.argmax())
        if gains[j] < STRONG_T**2:
            return chosen
        before = factor[: len(chosen)]
        factor[len(chosen)] = row = (gram[j] - before[:, j] @ before) / np.sqrt(unexplained[j])
        pulls -= row * pulls[j] / row[j]
        unexplained -= row**2
        chosen.append(j)


def _backward(covariance: Floats, coef: Floats) -> Ints:
    """Drop columns, the weakest first, until each that is left has a large t."""
    left = np.arange(len(coef))
    while len(left):
        sizes = coef**2 / covariance.diagonal().clip(1e-300)
        j = int(sizes.argmin())
        if sizes[j] >= STRONG_T**2:
            break
        shares = covariance[j] / covariance[j, j]
        kept = np.arange(len(left)) != j
        covariance = (covariance - np.outer(shares, covariance[j]))[kept][:, kept]
        coef = (coef - shares * coef[j])[kept]
        left = left[kept]
    return left


def _exchanges(
    gram: Floats, pulls: Floats, chosen: list[int]
) -> tuple[Floats, Floats, dict[int, int]]:
    """Return, for each column of the small model, its least t when any one other column joins.

    Also each column's |t| in that model, added to it or in the place of one like it; those pairs.
    """
    weakest = np.zeros(len(pulls))
    best = np.zeros(len(pulls))
    like = dict[int, int]()
    if not chosen:
        return weakest, np.abs(pulls), like
    others = np.setdiff1d(np.flatnonzero(gram.diagonal() > 0.5), chosen)
    inverse = np.linalg.inv(gram[chosen][:, chosen])
    across = gram[chosen][:, others]
    coef = (inverse @ pulls[chosen])[:, None]
    variances = inverse.diagonal()[:, None]
    # A row for each chosen column, and a column for each other one.
    shares = inverse @ across
    unexplained = (1 - (shares * across).sum(axis=0)).clip(1e-9)
    left = pulls[others] - pulls[chosen] @ shares
    t_in_model = coef / np.sqrt(variances)
    t_when_added = np.hstack(
        [
            (coef - shares * left / unexplained) / np.sqrt(variances + shares**2 / unexplained),
            t_in_model,
        ]
    )
    t_when_swapped = np.abs(left + shares * coef / variances) / np.sqrt(
        unexplained + shares**2 / variances
    )
    t_when_swapped *= (np.abs(t_when_added[:, :-1]) < WEAK_T) & (t_when_swapped >= STRONG_T)
    weakest[chosen] = np.sign(t_in_model[:, 0]) * (np.sign(t_in_model) * t_when_added).min(
        axis=1
    ).clip(0)
    added = np.abs(left) / np.sqrt(unexplained)
    best[chosen], best[others] = (
        np.abs(t_in_model[:, 0]),
        np.maximum(t_when_swapped.max(axis=0), added),
    )
    for k, j in sorted(
        np.argwhere(t_when_swapped).tolist(), key=lambda pair: t_when_swapped[*pair]
    ):
        like[chosen[k]], like[int(others[j])] = int(others[j]), chosen[k]
    return weakest, best, like
