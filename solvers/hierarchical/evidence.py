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
from pathlens.solvers.hierarchical.noise import ENOUGH_SPARE_ROWS
from pathlens.solvers.hierarchical.problem import Problem

SOME = 2.0
CLEAR = 3.0
# Each of the two tests lets through at most this share of true zeros, and any of them in at most
# this share of tables.
RISK = 0.005
JOINT_RISK = 0.05
# Of the length of b. A smaller residual is rounding.
EXACT = 1e-10
MOST_BACKWARD = 300
# A robust standard error that is larger by less than this is so by chance.
UNEVEN = 1.2
# The correlation from which a forward matrix's columns are neighbours in a blur.
ALIKE = 0.7


@dataclass(frozen=True)
class Evidence:
    t: float | None = None
    """By least squares. None where the rows are too few, or other columns add up to this one."""
    supported: bool = False
    """Whether the data speak for it enough that it must not be called absent."""
    signs: tuple[int, ...] = ()
    """Those with which it may be said to hold."""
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
    axes, strengths, basis = np.linalg.svd(columns, full_matrices=False)
    kept = strengths > strengths[0] * problem.rows * 1e-15
    axes = axes[:, kept]
    strengths = strengths[kept]
    along = basis[kept] @ b
    spare = rows - len(strengths)
    if spare < 1:
        return _with_few_rows(problem, rows, known_sigma)
    residuals = b - along @ basis[kept]
    sigma = max(float(np.linalg.norm(residuals)) / np.sqrt(spare), EXACT * problem.signal)
    known = (axes**2).sum(axis=1) > 1 - 1e-9
    errors = sigma * np.linalg.norm(axes / strengths, axis=1)
    t = np.divide(axes @ (along / strengths), errors, out=np.zeros(count), where=known)
    if spare < ENOUGH_SPARE_ROWS:
        return [
            replace(small, t=float(t[j]), supported=small.supported or bool(abs(t[j]) >= SOME))
            if known[j]
            else small
            for j, small in enumerate(_with_few_rows(problem, rows, known_sigma))
        ]

    roots = axes * strengths
    leverages = (basis[kept] ** 2).sum(axis=0) + (problem.rows - rows) / problem.rows
    sizes = np.abs(residuals) / np.sqrt((1 - leverages).clip(1e-6)) / sigma
    needed = -float(scipy.special.stdtrit(spare, min(RISK, JOINT_RISK / count) / 2))
    needed_by = needed * _widening((axes / strengths) @ basis[kept], sizes)
    gram = roots @ roots.T
    pulls = roots @ along / sigma
    weakest, best, like = _exchanges(gram, pulls, _forward(gram, pulls))
    if count <= MOST_BACKWARD:
        units = (axes / strengths)[known] * (sigma / errors[known, None])
        best[np.flatnonzero(known)[_backward(units @ units.T, t[known])]] = CLEAR
    return [
        Evidence(
            float(t[j]) if known[j] else None,
            bool(max(abs(t[j]), best[j]) >= SOME),
            tuple({int(np.sign(each)) for each in (t[j], weakest[j]) if abs(each) >= needed_by[j]}),
            like.get(j) if abs(t[j]) < needed else None,
        )
        for j in range(count)
    ]


def _widening(influences: Floats, sizes: Floats) -> Floats:
    """Each robust (HC2) standard error over the usual one, where it is plainly larger."""
    variances = (influences**2).sum(axis=1)
    ratios = np.sqrt(influences**2 @ sizes**2 / np.where(variances > 0, variances, 1.0))
    return np.where(ratios > UNEVEN, ratios, 1.0)


def _with_few_rows(problem: Problem, rows: int, known_sigma: bool) -> list[Evidence]:
    """Some columns fit any noise, so an effect must stand out from the best of all of them."""
    columns = problem.columns
    b = problem.b
    small = significant_columns(columns.T, b, rows, RISK, sigma=1.0 if known_sigma else None)
    chosen = list(small)
    signs = np.sign(list(small.values())).astype(int)
    if rows == problem.rows:  # a forward matrix shows a feature, but not always its very place
        return [
            Evidence(signs=tuple(set((signs * np.sign(each))[np.abs(each) >= ALIKE].tolist())))
            for each in columns @ columns[chosen].T
        ]
    sigma = 1.0
    spare = max(rows - len(chosen), 1)
    needed = -float(scipy.special.ndtri(RISK / 2))
    if not known_sigma:
        left = np.linalg.norm(b - np.linalg.lstsq(columns[chosen].T, b)[0] @ columns[chosen])
        sigma = max(float(left) / np.sqrt(spare), EXACT * problem.signal)
        needed = -float(scipy.special.stdtrit(spare, RISK / 2))
    weakest, best, like = _exchanges(columns @ columns.T, columns @ b / sigma, chosen)
    return [
        Evidence(
            None,
            bool(best[j] >= SOME),
            (int(np.sign(weakest[j])),) if abs(weakest[j]) >= needed else (),
            like.get(j),
        )
        for j in range(problem.unknowns)
    ]


def _forward(gram: Floats, pulls: Floats) -> list[int]:
    """Columns enter, the strongest first, while one has a clear t beside those before it."""
    chosen: list[int] = []
    factor = np.empty_like(gram)
    room = gram.diagonal().copy()
    pulls = pulls.copy()
    while True:
        gains = np.where(room > 1e-9, pulls**2 / room.clip(1e-9), 0)
        j = int(gains.argmax())
        if gains[j] < CLEAR**2:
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
        j = int(sizes.argmin())
        if sizes[j] >= CLEAR**2:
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
    """For each column of the small model, its least t when any one other column joins.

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
