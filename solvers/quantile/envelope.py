"""The lower envelope of validation losses along straight lines in (s, λ), compiled.

A piece is one row. From LEFT to RIGHT in s, λ is linear and λ·loss is a quadratic, which is held by
its three Bernstein coefficients: those stay accurate however steep the line is. Two pieces meet at
a root of a cubic.
"""

import math
from typing import NamedTuple

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import inner

LEFT, RIGHT, LAM_LEFT, LAM_RIGHT, FIRST, MIDDLE, LAST = range(7)
# A piece must win by this much, so that a line met from both its sides is not cut up by rounding.
MARGIN = 1e-13
# A root that is not found in this many steps is found by halving.
NEWTON_STEPS = 12

Piece = tuple[float, float, float, float, float, float, float]
Cubic = tuple[float, float, float, float]


class Envelope(NamedTuple):
    pieces: Floats
    spare: Floats
    used: Ints
    """How many pieces there are; −1 once there was no room for them."""


@inner
def _read(pieces: Floats, i: int) -> Piece:
    row = pieces[i]
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6]


@inner
def _part(piece: Piece, left: float, right: float) -> Piece:
    start, stop, lam_start, lam_stop, first, middle, last = piece
    p, q = (left - start) / (stop - start), (right - start) / (stop - start)
    p_low, p_high = first + p * (middle - first), middle + p * (last - middle)
    q_low, q_high = first + q * (middle - first), middle + q * (last - middle)
    return (
        left,
        right,
        lam_start + p * (lam_stop - lam_start),
        lam_start + q * (lam_stop - lam_start),
        p_low + p * (p_high - p_low),
        p_low + q * (p_high - p_low),
        q_low + q * (q_high - q_low),
    )


@inner
def _excess(new: Piece, old: Piece, left: float, right: float) -> Cubic:
    """Return a cubic on [0, 1], in Bernstein form, that is negative where `new` wins."""
    _, _, l0, l1, a0, a1, a2 = _part(new, left, right)
    _, _, m0, m1, b0, b1, b2 = _part(old, left, right)
    a0, a1, a2 = a0 + MARGIN * l0, a1 + MARGIN * (l0 + l1) / 2, a2 + MARGIN * l1
    return (
        a0 * m0 - b0 * l0,
        (a0 * m1 - b0 * l1 + 2 * (a1 * m0 - b1 * l0)) / 3,
        (a2 * m0 - b2 * l0 + 2 * (a1 * m1 - b1 * l1)) / 3,
        a2 * m1 - b2 * l1,
    )


@inner
def _may_win(cubic: Cubic) -> bool:
    return cubic[0] < 0 or cubic[1] < 0 or cubic[2] < 0 or cubic[3] < 0


@inner
def _value_and_slope(cubic: Cubic, x: float) -> tuple[float, float]:
    rest = 1 - x
    low = rest * rest * cubic[0] + 2 * x * rest * cubic[1] + x * x * cubic[2]
    high = rest * rest * cubic[1] + 2 * x * rest * cubic[2] + x * x * cubic[3]
    return rest * low + x * high, 3 * (high - low)


@inner
def _wins(cubic: Cubic, x: float) -> bool:
    return bool(_value_and_slope(cubic, x)[0] < 0)


@inner
def _root(cubic: Cubic, low: float, high: float) -> float:
    """Return the change of winner between two points, or `high` if there is none."""
    winning = _wins(cubic, low)
    x = (low + high) / 2
    if winning == _wins(cubic, high):
        return high
    for attempt in range(NEWTON_STEPS + 50):
        value, slope = _value_and_slope(cubic, x)
        if abs(value) <= 1e-15 * abs(slope):
            break
        low, high = (x, high) if (value < 0) == winning else (low, x)
        x -= value / slope
        if attempt >= NEWTON_STEPS or not low < x < high:
            x = (low + high) / 2
    return x


@inner
def _cuts(cubic: Cubic) -> tuple[float, float, float]:
    """Return three rising points of [0, 1], among which are all changes of winner."""
    d0, d1, d2 = cubic[1] - cubic[0], cubic[2] - cubic[1], cubic[3] - cubic[2]
    a, b = d0 - 2 * d1 + d2, d1 - d0
    first = second = 1.0
    if b * b > a * d0:  # between its turning points the cubic has at most one root
        q = -b - math.copysign(math.sqrt(b * b - a * d0), b)
        one, other = min(max(d0 / q, 0.0), 1.0), min(max(q / a, 0.0), 1.0)
        first, second = min(one, other), max(one, other)
    return _root(cubic, 0.0, first), _root(cubic, first, second), _root(cubic, second, 1.0)


@inner
def may_lower(envelope: Envelope, new: Piece) -> bool:
    pieces = envelope.pieces
    for i in range(envelope.used[0]):
        left, right = max(new[LEFT], pieces[i, LEFT]), min(new[RIGHT], pieces[i, RIGHT])
        if left < right and _may_win(_excess(new, _read(pieces, i), left, right)):
            return True
    return False


@inner
def lower(envelope: Envelope, new: Piece) -> None:
    """Put `new` in wherever it lies below."""
    pieces = envelope.pieces
    spare = envelope.spare
    used = 0
    winner_before = -2  # a winner is an old piece by its place, or −1 for the new one
    for i in range(envelope.used[0]):
        old = _read(pieces, i)
        left = min(max(new[LEFT], old[LEFT]), old[RIGHT])
        right = max(min(new[RIGHT], old[RIGHT]), left)
        cubic = _excess(new, old, left, right) if left < right else (1.0, 1.0, 1.0, 1.0)
        at = old[LEFT]
        share_before = 0.0
        if not _may_win(cubic) and used < len(spare):
            for column in range(LAST + 1):
                spare[used, column] = pieces[i, column]
            used = used + 1
            winner_before = i
            continue
        first, second, third = _cuts(cubic)
        for stage, share in enumerate((0.0, first, second, third, 1.0, 1.0)):
            until = min(left + share * (right - left), right) if share < 1 else right
            until = old[RIGHT] if stage == 5 else until
            winner = -1 if 0 < stage < 5 and _wins(cubic, (share_before + share) / 2) else i
            share_before = share
            if until <= at:
                continue
            if winner != winner_before:
                if used == len(spare):
                    envelope.used[0] = -1
                    return
                spare[used, LEFT] = at
                used = used + 1
                winner_before = winner
            piece = _part(new if winner < 0 else old, spare[used - 1, LEFT], until)
            for column in range(LAST + 1):
                spare[used - 1, column] = piece[column]
            at = until
    for i in range(used):
        for column in range(LAST + 1):
            pieces[i, column] = spare[i, column]
    envelope.used[0] = used
