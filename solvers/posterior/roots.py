"""Where a smooth curve that is known on a grid crosses zero, even twice between two points."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from pathlens.solvers.arrays import Bools, Floats

# A curve that runs along zero wavers by rounding, and has not crossed it.
ROUNDING = 1e-13


def root_brackets(gaps: Floats) -> Bools:
    """Return the points after a change of sign, and those where a curve turns back near zero.

    The first axis runs along the grid. The answer at a point needs the next one, unless it is last.
    """
    steps = np.diff(gaps, axis=0)
    before = np.concatenate([-steps[:1], steps])
    after = np.concatenate([steps, -steps[-1:]])
    holds = gaps >= -ROUNDING
    changed = holds != (gaps - before >= -ROUNDING)
    changed[0] = False
    outward = np.where(holds, 1.0, -1.0)
    turns = (outward * before < 0) & (outward * after >= 0)
    reach = np.maximum(np.abs(before), np.abs(after))
    is_bracket: Bools = changed | (turns & (np.abs(gaps) < reach) & (reach > 10 * ROUNDING))
    return is_bracket


def roots_at(gap: Callable[[float], float], t: Floats, gaps: Floats, i: int) -> Iterator[float]:
    """Yield the roots that the bracket at point `i` stands for."""
    low, high = max(i - 1, 0), min(i + 1, len(t) - 1)
    # A batch and a single point can differ by rounding, so the grid's values stand.
    known = {float(t[j]): float(gaps[j]) + ROUNDING for j in (low, i, high)}

    def shifted_gap(at: float) -> float:
        if at not in known:
            known[at] = gap(at) + ROUNDING
        return known[at]

    def root(start: float, end: float) -> float:
        close = 1e-30 * (end - start)  # a root may lie very near a t of zero
        return float(
            scipy.optimize.brentq(shifted_gap, start, end, xtol=close, rtol=1e-12, maxiter=500)
        )

    start, here, end = float(t[low]), float(t[i]), float(t[high])
    if (known[start] >= 0) != (known[here] >= 0):
        yield root(start, here)
        return
    outward = 1.0 if known[here] >= 0 else -1.0
    turn = scipy.optimize.minimize_scalar(
        lambda share: outward * shifted_gap(start + share * (end - start)),
        bounds=(0, 1),
        method="bounded",
        options={"xatol": 1e-6},
    )
    if turn.fun < 0:
        middle = start + float(turn.x) * (end - start)
        yield from (root(start, middle), root(middle, end))
