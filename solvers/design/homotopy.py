"""The exact path for a vector target: walk on a working set, then verify on all candidates.

Correlations are linear between kinks, so a stretch is optimal if its kinks are. Checking many
kinks in one product is far quicker than a pass over all candidates for each.
"""

from collections.abc import Generator
from contextlib import suppress

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.budget import READ_COST, WorkBudget, product_cost
from pathlens.solvers.design.face import Face, Kink
from pathlens.solvers.design.knots import Knot
from pathlens.solvers.design.matvec import SMALL
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.design.verifier import Verifier
from pathlens.solvers.design.walk import Walk
from pathlens.solvers.work import Work

FIRST_BATCH = 8
BATCH = 32
"""Kinks checked at once. The path bends most at first, and a chord then clears only a few."""
WORKING_SET_SIZE = 128
"""Inactive candidates in the working set."""
VIOLATION_TOLERANCE = 1e-10
ROUNDING_TOLERANCE = 1e-6
"""Excess correlations: one that calls for a larger working set, and one that rounding caused."""


def homotopy(
    problem: Problem, lam_min: float, budget: WorkBudget
) -> Generator[Knot | None, None, None]:
    """Yield verified knots, with None for a pause.

    They end above `lam_min` if rounding takes over.
    """
    face, verifier = Face(problem), Verifier(problem)
    scores = np.abs(problem.exact.matmul(slice(None), problem.target[:, 0].copy())).astype(float)
    yield from budget.spend(product_cost(5 * problem.blocks.size, 1))
    last = face.kink(np.inf, float(scores.max()))
    violators = np.zeros(0, np.intp)
    passed = 0
    while last.lam > lam_min:
        working = _working_set(problem, scores, last.members, violators)
        batch = min(BATCH, FIRST_BATCH * (1 + passed // (2 * BATCH)))
        kinks = yield from _walk(problem, face, working, last, lam_min, batch, budget)
        if not kinks:
            return
        scores, suspects, ratios = yield from verifier.check(kinks, budget)
        positions = np.full(problem.count, -1)
        positions[working] = np.arange(len(working))
        inside = positions[suspects] >= 0
        violated = ~(
            ratios <= 1 + np.where(inside, ROUNDING_TOLERANCE, VIOLATION_TOLERANCE)[:, None]
        )
        failed = violated.any(axis=0)
        good = int(np.argmax(failed)) if failed.any() else len(kinks)
        passed += good
        for last in kinks[:good]:
            yield Knot(last.lam, _design(last, working, positions))
        if good == len(kinks):
            violators = violators[:0]
            continue
        outsiders = np.flatnonzero(violated[:, good] & ~inside)
        if not len(outsiders):
            return
        worst = suspects[
            outsiders[np.argsort(-ratios[outsiders, good], kind="stable")[:WORKING_SET_SIZE]]
        ]
        # Until a kink is gained the working set only grows, so this cannot go round in circles.
        violators = worst if good else union(working, worst)
        face.return_to(last)


def _design(kink: Kink, working: Ints, positions: Ints) -> Design:
    """Do as `Design.from_support` does, with no sorting."""
    amounts = np.zeros(len(working))
    amounts.put(positions.take(kink.members), kink.x)
    used = (amounts > 0).nonzero()[0]
    amounts = amounts.take(used)
    amounts /= amounts.sum()
    return Design(working.take(used), amounts)


def _working_set(problem: Problem, scores: Floats, members: Ints, violators: Ints) -> Ints:
    size = WORKING_SET_SIZE + len(members)
    if problem.blocks.size <= SMALL or problem.count <= size:
        return np.arange(problem.count)
    return union(np.argpartition(-scores, size)[:size], members, violators)


def _walk(
    problem: Problem,
    face: Face,
    working: Ints,
    start: Kink,
    lam_min: float,
    batch: int,
    budget: WorkBudget,
) -> Work[list[Kink]]:
    walk = Walk(problem, face, working, start, lam_min)
    width = len(problem.target)
    kinks: list[Kink] = []
    stalls = 0
    with suppress(FloatingPointError):
        while stalls < 100 + 4 * len(working):
            kink = walk.pivot()
            yield from budget.spend(3e6 + READ_COST * width * (len(working) + face.size))
            stalls += 1
            if kink is not None and kink.lam < (kinks[-1] if kinks else start).lam:
                kinks.append(kink)
                stalls = 0
                if kink.lam <= lam_min or len(kinks) == batch:
                    return kinks
    if kinks:  # rounding stopped the walk; a fresh start from the last kink may get further
        face.return_to(kinks[-1])
    return kinks
