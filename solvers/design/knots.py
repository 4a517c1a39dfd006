"""Knots of the path in λ, and the segments that store them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.problem import Design, union
from pathlens.solvers.path import Event, Segment


class Knot(NamedTuple):
    lam: float
    design: Design


@dataclass(frozen=True, eq=False)
class KnotSegment(Segment):
    """Some knots, or none while one is being solved. Only candidates with weight are stored."""

    lams: Floats
    """They decrease."""
    support: Ints
    weights: Floats
    """A row for each of `lams`, and a column for each of `support`."""
    exact: bool
    """Whether the weights are linear in λ from the knot before each of these."""


def table(knots: Sequence[Knot]) -> tuple[Floats, Ints, Floats]:
    """Return the λ of each knot, the candidates that any of them uses, and the weights of those."""
    support = union(*(knot.design.support for knot in knots))
    positions = np.zeros(support.max(initial=0) + 1, np.intp)
    positions[support] = np.arange(len(support))
    weights = np.zeros((len(knots), len(support)))
    for row, (_, design) in zip(weights, knots, strict=True):
        row[positions[design.support]] = design.weights
    return np.array([knot.lam for knot in knots]), support, weights


def changes(lams: Floats, support: Ints, weights: Floats, lam_unit: float) -> tuple[Event, ...]:
    """Return the events.

    A candidate enters at its last knot without weight, and leaves at the first.
    """
    used = weights > 0
    rows, columns = np.divmod(np.flatnonzero(used[1:] != used[:-1]), max(1, len(support)))
    leaving = used[rows, columns]
    events = [
        Event(where, kind, candidate)
        for kind, chosen, at in (("enter", ~leaving, rows), ("leave", leaving, rows + 1))
        for where, candidate in zip(
            (lams[at[chosen]] * lam_unit).tolist(), support[columns[chosen]].tolist(), strict=True
        )
    ]
    return tuple(sorted(events, key=lambda event: -event.where))


def between(upper: Knot, lower: Knot, lam: float) -> Design:
    """Interpolate the weights, which are linear in λ by equation (4.3)."""
    if not lower.lam < lam < upper.lam:
        return lower.design if lam <= lower.lam else upper.design
    _, support, (high, low) = table([upper, lower])
    return Design.from_support(support, (lam - lower.lam) * high + (upper.lam - lam) * low)
