"""The exact path for a vector target: walk on a working set, then verify on all candidates.

Correlations are linear between corners, so a stretch is optimal if its corners are. Checking many
corners in one product is far quicker than a pass over all candidates for each.
"""

from collections.abc import Generator
from contextlib import suppress

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.face import Corner, Face
from pathlens.solvers.design.knots import Knot
from pathlens.solvers.design.meter import READ, Meter, product
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.design.rough import SMALL
from pathlens.solvers.design.verifier import Verifier
from pathlens.solvers.design.walk import Walk
from pathlens.solvers.work import Work

FIRST_BATCH = 8
BATCH = 32
"""Corners checked at once. The path bends most at first, and a chord then clears only a few."""
WATCHED = 128
"""Inactive candidates in the working set."""
MISSED = 1e-10
BROKEN = 1e-6
"""Excess correlations: one that calls for a larger working set, and one that rounding caused."""


def homotopy(problem: Problem, lam_min: float, meter: Meter) -> Generator[Knot | None, None, None]:
    """Verified knots, with None for a pause. They end above `lam_min` if rounding takes over."""
    face, verifier = Face(problem), Verifier(problem)
    scores = np.abs(problem.exact.times(slice(None), problem.target[:, 0].copy())).astype(float)
    yield from meter.spend(product(5 * problem.blocks.size, 1))
    last = face.corner(np.inf, float(scores.max()))
    missed = np.zeros(0, np.intp)
    passed = 0
    while last.lam > lam_min:
        working = _working_set(problem, scores, last.members, missed)
        batch = min(BATCH, FIRST_BATCH * (1 + passed // (2 * BATCH)))
        corners = yield from _walk(problem, face, working, last, lam_min, batch, meter)
        if not corners:
            return
        scores, suspects, ratios = yield from verifier.check(corners, meter)
        places = np.full(problem.count, -1)
        places[working] = np.arange(len(working))
        inside = places[suspects] >= 0
        violated = ~(ratios <= 1 + np.where(inside, BROKEN, MISSED)[:, None])
        failed = violated.any(axis=0)
        good = int(np.argmax(failed)) if failed.any() else len(corners)
        passed += good
        for last in corners[:good]:
            yield Knot(last.lam, _design(last, working, places))
        if good == len(corners):
            missed = missed[:0]
            continue
        outsiders = np.flatnonzero(violated[:, good] & ~inside)
        if not len(outsiders):
            return
        worst = suspects[outsiders[np.argsort(-ratios[outsiders, good], kind="stable")[:WATCHED]]]
        # Until a corner is gained the working set only grows, so this cannot go round in circles.
        missed = worst if good else union(working, worst)
        face.return_to(last)


def _design(corner: Corner, working: Ints, places: Ints) -> Design:
    """Do as `Design.on` does, with no sorting."""
    amounts = np.zeros(len(working))
    amounts.put(places.take(corner.members), corner.x)
    used = (amounts > 0).nonzero()[0]
    amounts = amounts.take(used)
    amounts /= amounts.sum()
    return Design(working.take(used), amounts)


def _working_set(problem: Problem, scores: Floats, members: Ints, missed: Ints) -> Ints:
    wanted = WATCHED + len(members)
    if problem.blocks.size <= SMALL or problem.count <= wanted:
        return np.arange(problem.count)
    return union(np.argpartition(-scores, wanted)[:wanted], members, missed)


def _walk(
    problem: Problem,
    face: Face,
    working: Ints,
    start: Corner,
    lam_min: float,
    batch: int,
    meter: Meter,
) -> Work[list[Corner]]:
    walk = Walk(problem, face, working, start, lam_min)
    width = len(problem.target)
    corners: list[Corner] = []
    idle = 0
    with suppress(FloatingPointError):
        while idle < 100 + 4 * len(working):
            corner = walk.pivot()
            yield from meter.spend(3e6 + READ * width * (len(working) + face.size))
            idle += 1
            if corner is not None and corner.lam < (corners[-1] if corners else start).lam:
                corners.append(corner)
                idle = 0
                if corner.lam <= lam_min or len(corners) == batch:
                    return corners
    if corners:  # rounding stopped the walk; a fresh start from the last corner may get further
        face.return_to(corners[-1])
    return corners
