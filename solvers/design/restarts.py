"""The search for whole runs in an orthonormal basis: exchanges, restarted many times."""

import math

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import swaps
from pathlens.solvers.design.basis import triangle
from pathlens.solvers.design.exchange import exchange
from pathlens.solvers.design.information import factorise, overlaps
from pathlens.solvers.design.meter import SEGMENT, Meter
from pathlens.solvers.design.problem import Design, Problem, squared_norms, union
from pathlens.solvers.work import Work

POOL = 400
POOL_WORK = 300_000
"""Beside the optimal support, the restarts use so many candidates, or more if a round is cheap."""
POLISHED = 2_000_000
"""The last exchanges use all candidates, or the most promising that hold this many numbers."""
BATCH = 36
"""Restarts between two fresh factorisations."""
# Information added in every direction: to mend a singular start, and to keep updates accurate.
MENDING = 1e-4
STEADYING = 1e-11
SPREAD = 1e-8
"""Interest in every direction, or the search would take STEADYING for real information."""


def usual_restarts(problem: Problem) -> int:
    return min(6 * len(problem.target), 120) if problem.blocks.shape[1] == 1 else 8


def _spectrum(problem: Problem, counts: Ints, lam: float) -> tuple[Floats, Floats, Floats]:
    """The singular values and axes of M's root, once its columns are cut to the `lengths`."""
    used = np.flatnonzero(counts)
    roots = np.sqrt(counts[used] / counts.sum())[:, None, None]
    rows = (problem.blocks[used] * roots).reshape(-1, problem.blocks.shape[2])
    factor = triangle(rows, problem.known(lam))
    lengths = np.maximum(np.linalg.norm(factor, axis=0), 1.0)
    _, values, axes = np.linalg.svd(factor / lengths)
    return values, axes, lengths


def _needs_mending(problem: Problem, counts: Ints, lam: float) -> bool:
    return bool(_spectrum(problem, counts, lam)[0][-1] ** 2 < MENDING)


def criterion(problem: Problem, counts: Ints, lam: float) -> float:
    """φ, even where M is singular: infinite unless the target is in M's range, to rounding."""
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
    def __init__(self, problem: Problem, lam: float, runs: int, meter: Meter) -> None:
        self._problem = problem
        self._lam = lam
        self._runs = runs
        self._meter = meter
        self._known = math.sqrt(runs) * problem.known(lam)
        self._random = np.random.default_rng(0)

    def improve(self, counts: Ints, optimal: Design, restarts: int) -> Work[Ints]:
        """The best design met, which is `counts` if no other is better."""
        problem = self._problem
        lam = self._lam
        assert problem.basis is not None
        wanted = union(np.flatnonzero(counts), optimal.support, problem.basis.anchors)
        if problem.blocks.shape[1] > 1:
            found = yield from self._of_blocks(counts, wanted, restarts)
        else:
            found = yield from self._of_rows(counts, wanted, optimal, restarts)
        met = list({each.tobytes(): each for each in (counts, *found)}.values())
        if len(met) == 1:
            return counts
        values = np.array([criterion(problem, each, lam) for each in met])
        return met[int(np.argmax(values <= values.min() * (1 + 1e-9)))]

    def _of_rows(
        self, counts: Ints, wanted: Ints, optimal: Design, restarts: int
    ) -> Work[list[Ints]]:
        problem = self._problem
        found = list[Ints]()
        others = max(POOL, POOL_WORK // (self._runs * len(problem.target)))
        pool = first = yield from self._pool(wanted, optimal, others)
        if _needs_mending(problem, counts, self._lam):
            counts = yield from self._swap(counts, pool, mending=True)
            found.append(counts)
        lot = int(counts.max()) // 16
        while lot > 1:
            counts = yield from self._swap(counts, pool, lot)
            lot //= 2
        batch = int(np.clip(SEGMENT / self._cost(pool), 1, BATCH))
        for done in range(0, max(restarts, 1), batch):
            counts = yield from self._swap(counts, pool, restarts=min(batch, restarts - done))
            if len(pool) < problem.count:  # the best takers are where this sheet knows least
                sheet = Design.of(counts.astype(float))
                pool = yield from self._pool(union(first, sheet.support), sheet, others // 2)
        found.append(counts)
        if len(pool) < problem.count:
            most = POLISHED // len(problem.target)
            pool = yield from self._pool(
                np.flatnonzero(counts), Design.of(counts.astype(float)), most
            )
            found.append((yield from self._swap(counts, pool)))
        return found[::-1]

    def _pool(self, wanted: Ints, design: Design, others: int) -> Work[Ints]:
        """`wanted`, and the others that have the largest gains beside the design."""
        problem = self._problem
        if problem.count <= len(wanted) + others:
            return np.arange(problem.count)
        steady = problem.changed(floor=STEADYING)
        information = yield from factorise(steady, design, self._lam, self._meter)
        gains = yield from overlaps(problem, information.solved, self._meter)
        gains[wanted] = 0
        # Rounded, so that the last digits do not choose between mirror images.
        return union(wanted, np.argsort(-gains.astype(np.float32), kind="stable")[:others])

    def _swap(
        self, counts: Ints, pool: Ints, lot: int = 1, restarts: int = 0, mending: bool = False
    ) -> Work[Ints]:
        rows = self._problem.rows(pool)
        state, aim = self._state(rows, counts[pool], mending)
        moves = min(max(self._runs // 3, 3), 12)
        draws = self._random.random((restarts, 1 + moves, 2)) * [self._runs, len(pool)]
        draws[:, 0, 0] = self._random.integers(2, moves + 1, restarts)
        scratch = np.empty_like(state), np.zeros((4, state.shape[1]))
        swaps.search(np.array(rows.T, order="C"), aim, state, float(lot), draws, *scratch)
        yield from self._meter.spend((1 + restarts) * self._cost(pool))
        result = np.zeros_like(counts)
        result[pool] = state[swaps.COUNTS, : len(pool)]
        return result

    def _cost(self, pool: Ints) -> float:
        """Of one climb."""
        return 50.0 * min(self._runs, len(pool)) * len(pool) * len(self._problem.target)

    def _state(self, rows: Floats, counts: Ints, mending: bool) -> tuple[Floats, Floats]:
        count, width = rows.shape
        used = np.flatnonzero(counts)
        ridge = math.sqrt(self._runs * (MENDING if mending else STEADYING)) * np.eye(width)
        factor = triangle(rows[used] * np.sqrt(counts[used, None]), self._known, ridge)
        root = lapack.dtrtri(factor)[0]
        state = np.zeros((swaps.INVERSE + width, max(count, width)))
        state[swaps.COUNTS, :count] = counts
        state[swaps.INVERSE :, :width] = root @ root.T
        whitened = rows @ root
        state[swaps.VARIANCES, :count] = squared_norms(whitened, count)
        if mending or self._problem.is_determinant:
            return state, np.zeros((0, width))
        half = root.T @ self._problem.target
        everything = math.sqrt(SPREAD * self._runs) * np.eye(width)
        target = np.hstack([self._problem.target / (np.linalg.norm(half) or 1.0), everything])
        pulls = whitened @ (root.T @ target)
        state[swaps.GAINS, :count] = squared_norms(pulls, count)
        return state, target @ target.T

    def _of_blocks(self, counts: Ints, pool: Ints, restarts: int) -> Work[list[Ints]]:
        """Runs with several responses are exchanged in NumPy, so these restarts cost more."""
        problem = self._problem
        lam = self._lam
        meter = self._meter
        mending = problem.changed(determinant=True, floor=MENDING)
        found = [counts]
        for restart in range(1 + restarts):
            start = min(found, key=lambda each: criterion(problem, each, lam)).copy()
            if restart:
                for _ in range(3):
                    start[self._random.choice(np.flatnonzero(start))] -= 1
                    start[self._random.choice(pool)] += 1
            if _needs_mending(problem, start, lam):
                start = yield from exchange(mending, lam, start, pool, meter)
                found.append(start)
            found.append((yield from exchange(problem, lam, start, pool, meter)))
        return found
