"""The compiled descent in λ at one τ, which writes down its knots and validation crossings."""

from functools import partial
from typing import NamedTuple

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.quantile import walk
from pathlens.solvers.quantile.walk import WalkState

PAUSED, ARRIVED, STUCK = range(3)
# Columns of `Log.points` and of `Log.crossings`.
LAM, LOSS, ROW, KIND, OFFSET, TRAINING_LOSS, SIZE, END = range(8)
# A residual within this many spreads of zero is a tie, not a crossing.
TIE = 1e-11


class Log(NamedTuple):
    points: Floats
    crossings: Floats
    rows: Ints
    """With `values`, they hold the u that each step changed. A point's END counts those written."""
    values: Floats
    before: Floats
    used: Ints
    """How many points and crossings are written."""


@inner
def _mean_loss(
    y: Floats, h: Floats, h_other: Floats, share: float, lam: float, tau: float
) -> float:
    total = 0.0
    for i in range(len(y)):
        residual = lam * y[i] - h[i] - share * (h_other[i] - h[i])
        total += max(tau * residual, (tau - 1) * residual)
    return total / (lam * len(y))


@inner
def _write_point(w: WalkState, log: Log, tau: float, kind: int, end: int) -> None:
    n = len(w.u)
    lam = walk.lam_now(w)
    point = log.points[log.used[0]]
    point[LAM], point[KIND], point[ROW] = lam, kind, w.counts[walk.ROW]
    point[OFFSET], point[SIZE], point[END] = w.numbers[walk.OFFSET], w.counts[walk.SIZE], end
    point[TRAINING_LOSS] = _mean_loss(w.y[:n], w.h, w.h, 0.0, lam, tau)
    point[LOSS] = _mean_loss(w.y[n:], w.h[n:], w.h[n:], 0.0, lam, tau)
    log.used[0] += 1


@inner
def _write_crossings(w: WalkState, log: Log, tau: float, lam_before: float) -> None:
    y = w.y[len(w.u) :]
    h = w.h[len(w.u) :]
    lam = walk.lam_now(w)
    for i in range(len(y)):
        current = lam * y[i] - h[i]
        before = lam_before * y[i] - log.before[i]
        if (current > 0) != (before > 0) and abs(current - before) > TIE * lam_before:
            share = current / (current - before)
            crossing = log.crossings[log.used[1]]
            crossing[LAM] = lam + share * (lam_before - lam)
            crossing[ROW] = i
            crossing[LOSS] = _mean_loss(y, h, log.before, share, crossing[LAM], tau)
            log.used[1] += 1
            w.counts[walk.EFFORT] += len(y)


@partial(compiled, _nrt=False)  # nothing is allocated, and to count references would slow each step
def descend(w: WalkState, log: Log, tau: float, lam: float, budget: int) -> int:
    """Walk towards `lam` until the log is full or the budget is spent. The start is written too."""
    n = len(w.u)
    end = 0
    w.counts[walk.EFFORT] = log.used[0] = log.used[1] = 0
    walk.set_destination(w, w.numbers[walk.S], lam)
    _write_point(w, log, tau, int(walk.NOTHING), int(end))
    while w.numbers[walk.LEFT] > 0:
        size = w.counts[walk.SIZE]
        lam_before = walk.lam_now(w)
        for i in range(size):
            log.rows[end + i] = w.elbow[i]
        for i in range(len(log.before)):
            log.before[i] = w.h[n + i]
        kind = walk.step(w)
        for i in range(end, end + size):
            log.values[i] = w.u[log.rows[i]]
        end += size
        _write_crossings(w, log, tau, lam_before)
        _write_point(w, log, tau, kind, end)
        if walk.is_stuck(w):
            return STUCK
        if (
            w.counts[walk.EFFORT] > budget
            or log.used[0] == len(log.points)
            or log.used[1] + len(log.before) > len(log.crossings)
            or end + size + 1 > len(log.rows)
        ):
            break
    return PAUSED if w.numbers[walk.LEFT] > 0 else ARRIVED


@partial(compiled, _nrt=False, fastmath=False)
def replay(
    points: Floats, rows: Ints, values: Floats, lam: float, tau: float, u: Floats
) -> tuple[float, int, int]:
    """Turn u at the start of a log into θ at `lam`.

    Return the offset there, and the stretch of `rows` that holds the elbow.
    """
    after = 1
    while after < len(points) - 1 and points[after, LAM] > lam:
        after += 1
    high, low = points[after - 1], points[min(after, len(points) - 1)]
    share = min(max((lam - low[LAM]) / ((high[LAM] - low[LAM]) or 1.0), 0.0), 1.0)
    first, last = int(high[END]), int(low[END])
    for i in range(first):
        u[rows[i]] = values[i]
    for i in range(first, last):
        u[rows[i]] = values[i] + share * (u[rows[i]] - values[i])
    for i in range(len(u)):
        u[i] = min(max(u[i], -1.0), 0.0) + tau
    return low[OFFSET] + share * (high[OFFSET] - low[OFFSET]), first, last
