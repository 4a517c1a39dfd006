"""What the data say of each effect, with no prior.

Two columns that are alike can both have a small t although one of them is needed. So beside least
squares on all columns stand two small models, chosen forward and backward, and each exchange of a
column in the first.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.hierarchical.noise import ENOUGH_SPARE_ROWS
from pathlens.solvers.hierarchical.problem import Problem

SOME, CLEAR = 2.0, 3.0
# Each of the two tests lets through this share of true zeros, at most.
RISK = 0.005
# Of the length of b. A smaller residual is rounding.
EXACT = 1e-10
MOST_BACKWARD = 300


@dataclass(frozen=True)
class Evidence:
    t: float | None = None
    """By least squares. None where the rows are too few, or other columns add up to this one."""
    supported: bool = False
    """Whether the data speak for it enough that it must not be called absent."""
    signs: tuple[int, ...] = (-1, 1)
    """Those with which it may be said to hold."""
    like: int | None = None
    """A column that the data cannot tell it from, if either is needed."""


def evidence(problem: Problem) -> list[Evidence]:
    columns, b, count = problem.columns, problem.b, problem.unknowns
    root = np.sqrt(problem.rows)
    centred = max(np.abs(columns.sum(axis=1)).max(), abs(b.sum()) / (problem.signal or 1))
    rows = problem.rows - int(centred < 1e-6 * root)
    if count >= problem.rows or not b.any():
        return [Evidence()] * count
    axes, strengths, basis = np.linalg.svd(columns, full_matrices=False)
    kept = strengths > strengths[0] * problem.rows * 1e-15
    axes, strengths, along = axes[:, kept], strengths[kept], basis[kept] @ b
    if (spare := rows - len(strengths)) < 1:
        return [Evidence()] * count
    left = float(np.linalg.norm(b - along @ basis[kept]))
    sigma = max(left / np.sqrt(spare), EXACT * problem.signal)
    known = (axes**2).sum(axis=1) > 1 - 1e-9
    errors = sigma * np.linalg.norm(axes / strengths, axis=1)
    t = np.divide(axes @ (along / strengths), errors, out=np.zeros(count), where=known)

    roots = axes * strengths
    needed = -float(scipy.special.stdtrit(spare, RISK / 2))
    weakest, best, like = _exchanges(roots @ roots.T, roots @ along / sigma)
    if count <= MOST_BACKWARD:
        units = (axes / strengths)[known] * (sigma / errors[known, None])
        best[np.flatnonzero(known)[_backward(units @ units.T, t[known])]] = CLEAR
    return [
        Evidence(
            float(t[j]) if known[j] else None,
            bool(max(abs(t[j]), best[j]) >= SOME),
            (-1, 1)
            if spare < ENOUGH_SPARE_ROWS
            else tuple({int(np.sign(each)) for each in (t[j], weakest[j]) if abs(each) >= needed}),
            like.get(j) if abs(t[j]) < needed else None,
        )
        for j in range(count)
    ]


def _forward(gram: Floats, pulls: Floats) -> list[int]:
    """Columns enter, the strongest first, while one has a clear t beside those before it."""
    chosen: list[int] = []
    factor, room, pulls = np.empty_like(gram), gram.diagonal().copy(), pulls.copy()
    while True:
        gains = np.where(room > 1e-9, pulls**2 / room.clip(1e-9), 0)
        if gains[j := int(gains.argmax())] < CLEAR**2:
            return chosen
        before = factor[: len(chosen)]
        factor[len(chosen)] = row = (gram[j] - before[:, j] @ before) / np.sqrt(room[j])
        pulls -= row * pulls[j] / row[j]
        room -= row**2
        chosen.append(j)


def _backward(covariance: Floats, coef: Floats) -> Ints:
    """Columns leave, the weakest first, until each that is left has a clear t."""
    left = np.arange(len(coef))
    while len(left):
        sizes = coef**2 / covariance.diagonal().clip(1e-300)
        if sizes[j := int(sizes.argmin())] >= CLEAR**2:
            break
        shares, kept = covariance[j] / covariance[j, j], np.arange(len(left)) != j
        covariance = (covariance - np.outer(shares, covariance[j]))[kept][:, kept]
        coef, left = (coef - shares * coef[j])[kept], left[kept]
    return left


def _exchanges(gram: Floats, pulls: Floats) -> tuple[Floats, Floats, dict[int, int]]:
    """For each column of the small model, its least t when any one other column joins.

    Also each column's |t| in that model, added to it or in the place of one like it; those pairs.
    """
    weakest, best, like = np.zeros(len(pulls)), np.zeros(len(pulls)), dict[int, int]()
    if not (chosen := _forward(gram, pulls)):
        return weakest, np.abs(pulls), like
    others = np.setdiff1d(np.flatnonzero(gram.diagonal() > 0.5), chosen)
    inverse, across = np.linalg.inv(gram[chosen][:, chosen]), gram[chosen][:, others]
    coef, variances = (inverse @ pulls[chosen])[:, None], inverse.diagonal()[:, None]
    # A row for each chosen column, and a column for each other one.
    shares = inverse @ across
    room = (1 - (shares * across).sum(axis=0)).clip(1e-9)
    left = pulls[others] - pulls[chosen] @ shares
    alone = coef / np.sqrt(variances)
    beside = np.hstack(
        [(coef - shares * left / room) / np.sqrt(variances + shares**2 / room), alone]
    )
    instead = np.abs(left + shares * coef / variances) / np.sqrt(room + shares**2 / variances)
    instead *= (np.abs(beside[:, :-1]) < SOME) & (instead >= CLEAR)
    weakest[chosen] = np.sign(alone[:, 0]) * (np.sign(alone) * beside).min(axis=1).clip(0)
    added = np.abs(left) / np.sqrt(room)
    best[chosen], best[others] = np.abs(alone[:, 0]), np.maximum(instead.max(axis=0), added)
    for k, j in sorted(np.argwhere(instead).tolist(), key=lambda pair: instead[*pair]):
        like[chosen[k]], like[int(others[j])] = int(others[j]), chosen[k]
    return weakest, best, like
