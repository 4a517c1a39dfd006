"""The search for whole runs in an orthonormal basis: exchanges, restarted many times."""

import math

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import swaps
from pathlens.solvers.design.basis import triangle
from pathlens.solvers.design.budget import SEGMENT_COST, WorkBudget
from pathlens.solvers.design.exchange import exchange
from pathlens.solvers.design.information import factorise, overlaps
from pathlens.solvers.design.problem import Design, Problem, squared_norms, union
from pathlens.solvers.work import Work

POOL = 400
POOL_WORK = 300_000
"""Beside the optimal support, the restarts use so many candidates, or more if a round is cheap."""
MAX_FINAL_ENTRIES = 2_000_000
"""The last exchanges use all candidates, or the most promising that hold this many numbers."""
BATCH = 36
"""Restarts between two fresh factorisations."""
# Information added in every direction: to repair a singular start, and to keep updates accurate.
REPAIR_RIDGE = 1e-4
STABILITY_RIDGE = 1e-11
TARGET_RIDGE = 1e-8
"""Interest in every direction, or the search would take STABILITY_RIDGE for real information."""


def default_restarts(problem: Problem) -> int:
    return min(6 * len(problem.target), 120) if problem.blocks.shape[1] == 1 else 8


def _spectrum(problem: Problem, counts: Ints, lam: float) -> tuple[Floats, Floats, Floats]:
    """Return the singular values and axes of M's root, with its columns cut to the `lengths`."""
    used = np.flatnonzero(counts)
    roots = np.sqrt(counts[used] / counts.sum())[:, None, None]
    rows = (problem.blocks[used] * roots).reshape(-1, problem.blocks.shape[2])
    factor = triangle(rows, problem.prior_rows(lam))
    lengths = np.maximum(np.linalg.norm(factor, axis=0), 1.0)
    _, values, axes = np.linalg.svd(factor / lengths)
    return values, axes, lengths


def _needs_repair(problem: Problem, counts: Ints, lam: float) -> bool:
    return bool(_spectrum(problem, counts, lam)[0][-1] ** 2 < REPAIR_RIDGE)


def criterion(problem: Problem, counts: Ints, lam: float) -> float:
    """Return φ, which for a singular M is infinite unless the target is in its range."""
    values, axes, lengths = _spectrum(problem, counts, lam)
    values = np.maximum(values, 1e-100) if lam else np.where(values < 1e-10, 0.0, values)
    if problem.is_determinant:
        return math.exp(-2 * np.log(values * lengths).mean()) if values.all() else math.inf
    needs = np.linalg.norm(axes @ (problem.target / lengths[:, None]), axis=1)
    needed = (values > 1e-10) | (needs > 1e-12 * np.linalg.norm(needs))
    return (
        float(np.sum((needs[needed] / values[needed]) ** 2)) if values[needed].all() else math.inf
    )


class Search:
    def __init__(self, problem: Problem, lam: float, runs: int, budget: WorkBudget) -> None:
        self._problem = problem
        self._lam = lam
        self._runs = runs
        self._budget = budget
        self._known = math.sqrt(runs) * problem.prior_rows(lam)
        self._random = np.random.default_rng(0)

    def improve(self, counts: Ints, optimal: Design, restarts: int) -> Work[Ints]:
        """Return the best design met, which is `counts` if no other is better."""
        problem = self._problem
        lam = self._lam
        assert problem.basis is not None
        required = union(np.flatnonzero(counts), optimal.support, problem.basis.anchors)
        if problem.blocks.shape[1] > 1:
            designs = yield from self._search_blocks(counts, required, restarts)
        else:
            designs = yield from self._search_rows(counts, required, optimal, restarts)
        distinct = list({each.tobytes(): each for each in (counts, *designs)}.values())
        if len(distinct) == 1:
            return counts
        values = np.array([criterion(problem, each, lam) for each in distinct])
        return distinct[int(np.argmax(values <= values.min() * (1 + 1e-9)))]

    def _search_rows(
        self, counts: Ints, required: Ints, optimal: Design, restarts: int
    ) -> Work[list[Ints]]:
        problem = self._problem
        designs = list[Ints]()
        others = max(POOL, POOL_WORK // (self._runs * len(problem.target)))
        pool = first = yield from self._pool(required, optimal, others)
        if _needs_repair(problem, counts, self._lam):
            counts = yield from self._swap(counts, pool, repair=True)
            designs.append(counts)
        group = int(counts.max()) // 16
        while group > 1:
            counts = yield from self._swap(counts, pool, group)
            group //= 2
        batch = int(np.clip(SEGMENT_COST / self._cost(pool), 1, BATCH))
        for done in range(0, max(restarts, 1), batch):
            counts = yield from self._swap(counts, pool, restarts=min(batch, restarts - done))
            if len(pool) < problem.count:  # the best takers are where this sheet knows least
                sheet = Design.from_dense(counts.astype(float))
                pool = yield from self._pool(union(first, sheet.support), sheet, others // 2)
        designs.append(counts)
        if len(pool) < problem.count:
            limit = MAX_FINAL_ENTRIES // len(problem.target)
            pool = yield from self._pool(
                np.flatnonzero(counts), Design.from_dense(counts.astype(float)), limit
            )
            designs.append((yield from self._swap(counts, pool)))
        return designs[::-1]

    def _pool(self, required: Ints, design: Design, others: int) -> Work[Ints]:
        """Return `required`, and the others that have the largest gains beside the design."""
        problem = self._problem
        if problem.count <= len(required) + others:
            return np.arange(problem.count)
        stabilised = problem.with_basis(floor=STABILITY_RIDGE)
        information = yield from factorise(stabilised, design, self._lam, self._budget)
        gains = yield from overlaps(problem, information.solved, self._budget)
        gains[required] = 0
        # Rounded, so that the last digits do not choose between mirror images.
        return union(required, np.argsort(-gains.astype(np.float32), kind="stable")[:others])

    def _swap(
        self, counts: Ints, pool: Ints, group: int = 1, restarts: int = 0, repair: bool = False
    ) -> Work[Ints]:
        rows = self._problem.rows(pool)
        state, target_gram = self._state(rows, counts[pool], repair)
        moves = min(max(self._runs // 3, 3), 12)
        draws = self._random.random((restarts, 1 + moves, 2)) * [self._runs, len(pool)]
        draws[:, 0, 0] = self._random.integers(2, moves + 1, restarts)
        scratch = np.empty_like(state), np.zeros((4, state.shape[1]))
        swaps.search(np.array(rows.T, order="C"), target_gram, state, float(group), draws, *scratch)
        yield from self._budget.spend((1 + restarts) * self._cost(pool))
        result = np.zeros_like(counts)
        result[pool] = state[swaps.COUNTS, : len(pool)]
        return result

    def _cost(self, pool: Ints) -> float:
        """Return the cost of one local search."""
        return 50.0 * min(self._runs, len(pool)) * len(pool) * len(self._problem.target)

    def _state(self, rows: Floats, counts: Ints, repair: bool) -> tuple[Floats, Floats]:
        count, width = rows.shape
        used = np.flatnonzero(counts)
        ridge = math.sqrt(self._runs * (REPAIR_RIDGE if repair else STABILITY_RIDGE)) * np.eye(
            width
        )
        factor = triangle(rows[used] * np.sqrt(counts[used, None]), self._known, ridge)
        root = lapack.dtrtri(factor)[0]
        state = np.zeros((swaps.INVERSE + width, max(count, width)))
        state[swaps.COUNTS, :count] = counts
        state[swaps.INVERSE :, :width] = root @ root.T
        whitened = rows @ root
        state[swaps.VARIANCES, :count] = squared_norms(whitened, count)
        if repair or self._problem.is_determinant:
            return state, np.zeros((0, width))
        half = root.T @ self._problem.target
        everything = math.sqrt(TARGET_RIDGE * self._runs) * np.eye(width)
        target = np.hstack([self._problem.target / (np.linalg.norm(half) or 1.0), everything])
        pulls = whitened @ (root.T @ target)
        state[swaps.GAINS, :count] = squared_norms(pulls, count)
        return state, target @ target.T

    def _search_blocks(self, counts: Ints, pool: Ints, restarts: int) -> Work[list[Ints]]:
        """Search among runs with several responses.

        That is done in NumPy, so restarts cost more.
        """
        problem = self._problem
        lam = self._lam
        budget = self._budget
        repair = problem.with_basis(determinant=True, floor=REPAIR_RIDGE)
        designs = [counts]
        for restart in range(1 + restarts):
            start = min(designs, key=lambda each: criterion(problem, each, lam)).copy()
            if restart:
                for _ in range(3):
                    start[self._random.choice(np.flatnonzero(start))] -= 1
                    start[self._random.choice(pool)] += 1
            if _needs_repair(problem, start, lam):
                start = yield from exchange(repair, lam, start, pool, budget)
                designs.append(start)
            designs.append((yield from exchange(problem, lam, start, pool, budget)))
        return designs
