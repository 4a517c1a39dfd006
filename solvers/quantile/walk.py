"""The compiled walk along a straight line in (τ, λ), one change of the elbow at a time.

The unknowns are u = θ − τ, between −1 and 0, and h = θ₀ + Gu, which is λ times the fit. τ enters
only through Σu = −nτ, and s is the part of nτ above a whole number. A row is above the fit (u = 0),
below it (u = −1), or on it: those rows are the elbow, where h = λy.

u and h are carried along and never solved for afresh. An elbow that is singular to rounding then
gives a steep step, but no wrong point: the step ends where the first u meets its bound.
"""

import math
from typing import NamedTuple

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import inner
from pathlens.solvers.quantile import marks
from pathlens.solvers.quantile.marks import RowMask

NOTHING, ENTERS, LEAVES_ABOVE, LEAVES_BELOW = range(4)
# Indices in `numbers`. The walk is at (S − LEFT·DS, LAM − LEFT·DLAM), and ends at LEFT = 0.
S, LAM, DS, DLAM, LEFT, OFFSET, DOFFSET = range(7)
# Rows of `WalkState.du` and `WalkState.dh`: the slopes along the way, and on a plane those in s and
# in λ.
ALONG, IN_S, IN_LAM = range(3)
# DOFFSET and NOISE are each the first of three entries, in the same order.
NOISE = DOFFSET + 3
NUMBERS = DOFFSET + 6
# Indices in `WalkState.counts`.
SIZE, VERSION, ROW, STALLS, EFFORT = range(5)

EPSILON = 2.0**-52
# This share is added to the diagonal: just more than rounding can take from an eigenvalue. Without
# it, tied rows fill the elbow with pivots that are pure noise. Queries are polished to take it out.
RIDGE = 2e-14
# One step lowers λ by at most this share, so that what is left of λ keeps its digits.
MAX_STEP = 15 / 16


class WalkState(NamedTuple):
    gram: Floats
    y: Floats
    """Training labels, then validation labels."""
    norms: Floats
    """√(Gᵢᵢ + 1)."""
    side: Floats
    """It is 1 above the fit, −1 below, and 0 in the elbow."""
    barred: Ints
    """The last version of the elbow that each row failed to enter."""
    elbow: Ints
    factor: Floats
    """The lower Cholesky factor of G + 1 on the elbow. Adding 1 makes it definite, and no more."""
    u: Floats
    h: Floats
    du: Floats
    """The slopes of u, by position in the elbow."""
    dh: Floats
    marks: RowMask
    scratch: Floats
    numbers: Floats
    counts: Ints


@inner
def _forward(factor: Floats, size: int, vector: Floats) -> None:
    for i in range(size):
        total = 0.0
        row = factor[i]
        for j in range(i):
            total += row[j] * vector[j]
        vector[i] = (vector[i] - total) / row[i]


@inner
def _append(w: WalkState, row: int) -> None:
    size = w.counts[SIZE]
    new = w.factor[size]
    length = w.norms[row] ** 2
    for i in range(size):
        new[i] = w.gram[row, w.elbow[i]] + 1
    _forward(w.factor, size, new)
    pivot = length + RIDGE * length
    for i in range(size):
        pivot -= new[i] * new[i]
    new[size] = math.sqrt(max(pivot, RIDGE * length))
    w.elbow[size] = row
    w.counts[SIZE] = size + 1


@inner
def _remove(w: WalkState, index: int) -> None:
    size = w.counts[SIZE] - 1
    cosines = w.scratch
    sines = w.du[ALONG]
    for i in range(index, size):
        w.elbow[i] = w.elbow[i + 1]
        old, new = w.factor[i + 1], w.factor[i]
        for j in range(index):
            new[j] = old[j]
        carried = old[index]
        for j in range(index, i):
            new[j] = cosines[j] * carried + sines[j] * old[j + 1]
            carried = cosines[j] * old[j + 1] - sines[j] * carried
        new[i] = math.sqrt(carried * carried + old[i + 1] * old[i + 1])
        cosines[i], sines[i] = carried / new[i], old[i + 1] / new[i]
    w.counts[SIZE] = size


@inner
def _solve(factor: Floats, size: int, ones: Floats, ds: float, du: Floats) -> float:
    """Turn the change of λy in `du` into that of u. `ones` has been through `_forward`."""
    square = 0.0
    shift = ds
    for i in range(size):
        square += ones[i] * ones[i]
        shift += ones[i] * du[i]
    shift /= square
    for i in range(size):
        du[i] -= shift * ones[i]
    excess = ds
    for back in range(size):
        i = size - 1 - back
        row = factor[i]
        du[i] = value = du[i] / row[i]
        excess += value
        for j in range(i):
            du[j] -= value * row[j]
    du[0] -= excess
    du[size] = du[size + 1] = du[size + 2] = 0.0
    return shift - ds


@inner
def _find_slopes(w: WalkState) -> None:
    """Solve for a new elbow's slopes.

    Reading its rows of G is the cost, so they are read once, four at a time.
    """
    size = w.counts[SIZE]
    elbow = w.elbow
    ones = w.scratch
    planar = len(w.dh) > 1
    one, other = (IN_S, IN_LAM) if planar else (ALONG, ALONG)
    ds, dlam = (0.0, 1.0) if planar else (w.numbers[DS], w.numbers[DLAM])
    du = w.du[one]
    dv = w.du[other]
    dh = w.dh[one]
    dk = w.dh[other]
    level = w.y[elbow[0]]
    for i in range(size):
        ones[i] = 1.0
        du[i] = 0.0
        dv[i] = dlam * (w.y[elbow[i]] - level)
    _forward(w.factor, size, ones)
    _forward(w.factor, size, dv)
    b = _solve(w.factor, size, ones, ds, dv) + dlam * level
    a = _solve(w.factor, size, ones, 1.0, du) if planar else b
    for j in range(len(dh)):
        dh[j] = a
    if planar:
        for j in range(len(dk)):
            dk[j] = b
    for i in range(0, size, 4):
        g0, g1 = w.gram[elbow[i]], w.gram[elbow[min(i + 1, size - 1)]]
        g2, g3 = w.gram[elbow[min(i + 2, size - 1)]], w.gram[elbow[min(i + 3, size - 1)]]
        a0, a1, a2, a3 = du[i], du[i + 1], du[i + 2], du[i + 3]
        b0, b1, b2, b3 = dv[i], dv[i + 1], dv[i + 2], dv[i + 3]
        if planar:
            for j in range(len(g0)):
                x0, x1, x2, x3 = g0[j], g1[j], g2[j], g3[j]
                dh[j] += a0 * x0 + a1 * x1 + a2 * x2 + a3 * x3
                dk[j] += b0 * x0 + b1 * x1 + b2 * x2 + b3 * x3
        else:
            for j in range(len(g0)):
                dh[j] += a0 * g0[j] + a1 * g1[j] + a2 * g2[j] + a3 * g3[j]
    for which in range(one, other + 1):
        offset = a if which == one else b
        terms = abs(offset)
        for i in range(size):
            norm = w.norms[elbow[i]]
            terms += abs(w.du[which, i]) * norm
            w.dh[which, elbow[i]] += w.du[which, i] * RIDGE * norm * norm
        w.numbers[DOFFSET + which] = offset
        w.numbers[NOISE + which] = 2 * EPSILON * terms
    w.counts[EFFORT] += (size + 8) * (len(w.h) + 2 * size)


@inner
def _combine_slopes(du: Floats, dh: Floats, numbers: Floats, size: int) -> None:
    """On a plane, make the slopes along the way from those in s and in λ."""
    if len(dh) > 1:
        ds, dlam, along, in_s, in_lam = numbers[DS], numbers[DLAM], dh[ALONG], dh[IN_S], dh[IN_LAM]
        for i in range(size):
            du[ALONG, i] = ds * du[IN_S, i] + dlam * du[IN_LAM, i]
        for j in range(len(along)):
            along[j] = ds * in_s[j] + dlam * in_lam[j]
        numbers[DOFFSET] = ds * numbers[DOFFSET + IN_S] + dlam * numbers[DOFFSET + IN_LAM]
        numbers[NOISE] = abs(ds) * numbers[NOISE + IN_S] + abs(dlam) * numbers[NOISE + IN_LAM]


@inner
def lam_now(w: WalkState) -> float:
    return float(w.numbers[LAM] - w.numbers[LEFT] * w.numbers[DLAM])


@inner
def set_destination(w: WalkState, s: float, lam: float) -> None:
    numbers = w.numbers
    numbers[DS], numbers[DLAM] = s - (numbers[S] - numbers[LEFT] * numbers[DS]), lam - lam_now(w)
    numbers[S] = s
    numbers[LAM] = lam
    numbers[LEFT] = 1.0
    if len(w.dh) == 1 or not w.counts[VERSION]:
        _find_slopes(w)
    _combine_slopes(w.du, w.dh, numbers, w.counts[SIZE])
    w.counts[VERSION] += 1


@inner
def step(w: WalkState) -> int:
    """Go on to the next change of the elbow, and return its kind. Its row is in `counts[ROW]`."""
    numbers = w.numbers
    counts = w.counts
    size = w.counts[SIZE]
    lam = lam_now(w)
    dlam = numbers[DLAM]
    length = numbers[LEFT]
    if dlam * length < -MAX_STEP * lam:
        length = -MAX_STEP * lam / dlam
    kind = NOTHING
    changed = 0
    du = w.du[ALONG]
    if size > 1:
        for i in range(size):
            rate = du[i]
            value = w.u[w.elbow[i]]
            slack = max(-value if rate > 0 else 1 + value, 0.0)
            if slack < length * abs(rate):
                length = slack / abs(rate)
                changed = i
                kind = LEAVES_ABOVE if rate > 0 else LEAVES_BELOW
    side = w.side
    y = w.y
    h = w.h
    dh = w.dh[ALONG]
    is_met = w.marks.rows
    for i in range(len(side)):
        rate = side[i] * (dh[i] - dlam * y[i])
        slack = side[i] * (lam * y[i] - h[i])
        is_met[i] = slack < length * rate
    for index in range(marks.collect(w.marks)):
        i = w.marks.indices[index]
        rate = side[i] * (dh[i] - dlam * y[i])
        slack = max(side[i] * (lam * y[i] - h[i]), 0.0)
        if slack < length * rate and rate > numbers[NOISE] * w.norms[i]:  # noqa: SIM102
            if w.barred[i] != counts[VERSION]:
                length = slack / rate
                changed = i
                kind = ENTERS

    for i in range(size):
        w.u[w.elbow[i]] += length * du[i]
    for j in range(len(h)):
        h[j] += length * dh[j]
    numbers[OFFSET] += length * numbers[DOFFSET]
    counts[STALLS] = counts[STALLS] + 1 if length < 1e-12 * numbers[LEFT] else 0
    numbers[LEFT] -= length
    if kind == NOTHING:
        return kind

    if kind == ENTERS:
        counts[ROW] = changed
        _append(w, int(changed))
    else:
        counts[ROW] = row = w.elbow[changed]
        side[row], w.u[row] = (1.0, 0.0) if kind == LEAVES_ABOVE else (-1.0, -1.0)
        _remove(w, int(changed))
    while True:
        _find_slopes(w)
        _combine_slopes(w.du, w.dh, numbers, counts[SIZE])
        if kind != ENTERS or not side[changed] * du[size] >= 0:
            break
        # In exact arithmetic it would move inward, so only rounding brought it here.
        counts[SIZE], w.barred[changed], kind = size, counts[VERSION], NOTHING
    if kind == ENTERS:
        side[changed] = 0.0
    counts[VERSION] += kind != NOTHING
    return kind


@inner
def is_stuck(w: WalkState) -> bool:
    return bool(w.counts[STALLS] > 1000 + 20 * len(w.side))
