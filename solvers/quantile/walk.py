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

NOTHING, ENTERS, LEAVES_ABOVE, LEAVES_BELOW = range(4)
# Places in `Walker.numbers`. The walk is at (S − LEFT·DS, LAM − LEFT·DLAM), and ends at LEFT = 0.
S, LAM, DS, DLAM, LEFT, OFFSET, DOFFSET, NOISE = range(8)
# Places in `Walker.counts`.
SIZE, VERSION, ROW, STALLS, EFFORT = range(5)

EPSILON = 2.0**-52
# This share is added to the diagonal: just more than rounding can take from an eigenvalue. Without
# it, tied rows fill the elbow with pivots that are pure noise. Queries are polished to take it out.
RIDGE = 2e-14
# One step lowers λ by at most this share, so that what is left of λ keeps its digits.
LONGEST_STEP = 15 / 16


class Walker(NamedTuple):
    gram: Floats
    y: Floats
    """Training labels, then validation labels."""
    norms: Floats
    """√(Gᵢᵢ + 1)."""
    side: Floats
    """1 above the fit, −1 below, 0 in the elbow."""
    barred: Ints
    """The last version of the elbow that each row failed to enter."""
    elbow: Ints
    factor: Floats
    """The lower Cholesky factor of G + 1 on the elbow. Adding 1 makes it definite, and no more."""
    u: Floats
    h: Floats
    du: Floats
    """By place in the elbow."""
    dh: Floats
    scratch: Floats
    numbers: Floats
    counts: Ints


@inner
def _forward(factor: Floats, size: int, vector: Floats) -> None:
    for i in range(size):
        total, row = 0.0, factor[i]
        for j in range(i):
            total += row[j] * vector[j]
        vector[i] = (vector[i] - total) / row[i]


@inner
def _append(w: Walker, row: int) -> None:
    size = w.counts[SIZE]
    new, length = w.factor[size], w.norms[row] ** 2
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
def _remove(w: Walker, place: int) -> None:
    size = w.counts[SIZE] - 1
    cosines, sines = w.scratch, w.du
    for i in range(place, size):
        w.elbow[i] = w.elbow[i + 1]
        old, new = w.factor[i + 1], w.factor[i]
        for j in range(place):
            new[j] = old[j]
        carried = old[place]
        for j in range(place, i):
            new[j] = cosines[j] * carried + sines[j] * old[j + 1]
            carried = cosines[j] * old[j + 1] - sines[j] * carried
        new[i] = math.sqrt(carried * carried + old[i + 1] * old[i + 1])
        cosines[i], sines[i] = carried / new[i], old[i + 1] / new[i]
    w.counts[SIZE] = size


@inner
def slopes(w: Walker, ds: float, dlam: float, du: Floats, dh: Floats) -> float:
    """Fill in how u and h change for a move of (ds, dlam), and return how θ₀ does."""
    size, ones, level = w.counts[SIZE], w.scratch, w.y[w.elbow[0]]
    for i in range(size):
        ones[i], du[i] = 1.0, dlam * (w.y[w.elbow[i]] - level)
    _forward(w.factor, size, ones)
    _forward(w.factor, size, du)
    square, shift = 0.0, ds
    for i in range(size):
        square += ones[i] * ones[i]
        shift += ones[i] * du[i]
    shift /= square
    for i in range(size):
        du[i] -= shift * ones[i]
    excess = ds
    for back in range(size):
        i = size - 1 - back
        row = w.factor[i]
        du[i] = value = du[i] / row[i]
        excess += value
        for j in range(i):
            du[j] -= value * row[j]
    du[0] -= excess
    offset = shift - ds + dlam * level
    for j in range(len(dh)):
        dh[j] = offset
    for i in range(size):
        value, row = du[i], w.gram[w.elbow[i]]
        for j in range(len(dh)):
            dh[j] += value * row[j]
        dh[w.elbow[i]] += value * RIDGE * w.norms[w.elbow[i]] ** 2
    w.counts[EFFORT] += (size + 8) * (len(dh) + 2 * size)
    return float(offset)


@inner
def _aim(w: Walker) -> None:
    w.numbers[DOFFSET] = slopes(w, w.numbers[DS], w.numbers[DLAM], w.du, w.dh)
    terms = abs(w.numbers[DOFFSET])
    for i in range(w.counts[SIZE]):
        terms += abs(w.du[i]) * w.norms[w.elbow[i]]
    w.numbers[NOISE] = 2 * EPSILON * terms


@inner
def lam_now(w: Walker) -> float:
    return float(w.numbers[LAM] - w.numbers[LEFT] * w.numbers[DLAM])


@inner
def head_for(w: Walker, s: float, lam: float) -> None:
    numbers = w.numbers
    numbers[DS], numbers[DLAM] = s - (numbers[S] - numbers[LEFT] * numbers[DS]), lam - lam_now(w)
    numbers[S], numbers[LAM], numbers[LEFT] = s, lam, 1.0
    w.counts[VERSION] += 1
    _aim(w)


@inner
def step(w: Walker) -> int:
    """Go on to the next change of the elbow, and return its kind. Its row is in `counts[ROW]`."""
    numbers, counts, size = w.numbers, w.counts, w.counts[SIZE]
    lam, dlam, length = lam_now(w), numbers[DLAM], numbers[LEFT]
    if dlam * length < -LONGEST_STEP * lam:
        length = -LONGEST_STEP * lam / dlam
    kind, found = NOTHING, 0
    for i in range(size if size > 1 else 0):
        rate, value = w.du[i], w.u[w.elbow[i]]
        room = max(-value if rate > 0 else 1 + value, 0.0)
        if room < length * abs(rate):
            length, found = room / abs(rate), i
            kind = LEAVES_ABOVE if rate > 0 else LEAVES_BELOW
    side, y, h, dh = w.side, w.y, w.h, w.dh
    for i in range(len(side)):
        rate, room = side[i] * (dh[i] - dlam * y[i]), max(side[i] * (lam * y[i] - h[i]), 0.0)
        if room < length * rate and rate > numbers[NOISE] * w.norms[i]:  # noqa: SIM102
            if w.barred[i] != counts[VERSION]:
                length, found, kind = room / rate, i, ENTERS

    for i in range(size):
        w.u[w.elbow[i]] += length * w.du[i]
    for j in range(len(h)):
        h[j] += length * dh[j]
    numbers[OFFSET] += length * numbers[DOFFSET]
    counts[STALLS] = counts[STALLS] + 1 if length < 1e-12 * numbers[LEFT] else 0
    numbers[LEFT] -= length
    if kind == NOTHING:
        return kind

    if kind == ENTERS:
        counts[ROW] = found
        _append(w, found)
        _aim(w)
        if side[found] * w.du[size] >= 0:
            # In exact arithmetic it would move inward, so only rounding brought it here.
            counts[SIZE], w.barred[found] = size, counts[VERSION]
            _aim(w)
            return NOTHING
        side[found] = 0.0
    else:
        counts[ROW] = row = w.elbow[found]
        side[row], w.u[row] = (1.0, 0.0) if kind == LEAVES_ABOVE else (-1.0, -1.0)
        _remove(w, found)
        _aim(w)
    counts[VERSION] += 1
    return kind


@inner
def stuck(w: Walker) -> bool:
    return bool(w.counts[STALLS] > 1000 + 20 * len(w.side))
