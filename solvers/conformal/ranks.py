"""The candidate's rank among the scores |rᵢ|, and where along a stretch that rank changes.

The candidate is the last row. Its rank is one more than the number of training scores strictly
below its own, so a tie counts in its favour.
"""

import math
from dataclasses import dataclass

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, FrozenArrays, Ints

# Scores that agree to this share of their size are tied.
TIE = 1e-10

Intervals = list[tuple[float, float]]
WHOLE_LINE = (-math.inf, math.inf)


class PredictionSet(list[tuple[float, float]]):
    """A list of sorted closed intervals, which also tells how far it is known to be complete.

    Examples
    --------
    >>> from pathlens.solvers import PredictionSet
    >>> pieces = PredictionSet([(0.0, 1.0), (2.0, 3.0)])
    >>> pieces.rescaled(10.0, 2.0), pieces.complete
    ([(10.0, 12.0), (14.0, 16.0)], True)
    """

    searched: tuple[float, float] = WHOLE_LINE
    """The set may have further pieces below and above this range.

    An end is infinite if no label on that side is left out, whether by tracing or by proof.
    """

    @classmethod
    def within(cls, pieces: Intervals, searched: tuple[float, float]) -> "PredictionSet":
        result = cls(pieces)
        result.searched = searched
        return result

    @property
    def complete(self) -> bool:
        """Whether the set is known to have no further pieces."""
        return self.searched == WHOLE_LINE

    def rescaled(self, centre: float, unit: float) -> "PredictionSet":
        """Return the same set for the labels centre + unit·z.

        Parameters
        ----------
        centre : float
            What is added.
        unit : float
            A positive factor.

        Returns
        -------
        PredictionSet
        """
        searched, *pieces = (
            (centre + unit * low, centre + unit * high) for low, high in [self.searched, *self]
        )
        return self.within(pieces, searched)


def largest_rank(rows: int, alpha: float) -> int:
    """Return k = ⌈rows·(1 − α)⌉: the worst rank among `rows` scores that is still in the set."""
    exact = rows * (1 - validation.fraction("alpha", alpha))
    # A whole number that rounding has pushed up by a hair must not go to the next one.
    return max(1, math.ceil(exact - 1e-12 * rows))


def score_cutoff(residuals: Floats, tie: float = TIE) -> Floats:
    """Return what a training score must stay under to be below the candidate's, along the last
    axis.
    """
    sizes = np.abs(residuals)
    height: Floats = sizes[..., -1] * (1 - tie) - 1e-14 * sizes.max(axis=-1)
    return height


def rank(residuals: Floats) -> int:
    return 1 + int((np.abs(residuals[:-1]) < score_cutoff(residuals)).sum())


def score_margin(residuals: Floats, largest: int) -> float:
    """Return a continuous function that is at least zero where the rank is at most `largest`.

    It allows half of the usual tie, so that a root of it, give or take rounding, is in the set.
    """
    kth_score = np.partition(np.abs(residuals[:-1]), largest - 1)[largest - 1]
    return float(kth_score - score_cutoff(residuals, TIE / 2))


def weighted(residuals: Floats, weights: Floats | None) -> Floats:
    """Return the signed scores, along the last axis. A row of weight zero is not ranked."""
    return residuals if weights is None else (residuals * weights)[..., weights > 0]


def crossings(at: Floats, residuals: Floats, unbounded: bool) -> tuple[Floats, Ints]:
    """Return where the rank changes, in the order of travel, and the ranks before, between and
    after.

    Residuals are straight between the points, and if `unbounded` also beyond the last.
    """
    at, residuals = _with_turning_points(at, residuals)
    training = residuals[:, :-1]
    height = score_cutoff(residuals)[:, None]
    # A row is below the bar when both of its gaps are positive. Unlike |r|, they are linear.
    positive = np.concatenate([training < height, training > -height], axis=1)
    if unbounded:
        gaps = np.concatenate([height[-2:] - training[-2:], height[-2:] + training[-2:]], axis=1)
        rates = gaps[1] - gaps[0]
        noise = 10 * TIE * abs(height[-1] - height[-2]) + 1e-12 * abs(at[-1] - at[-2])
        positive[-1] = np.where(np.abs(rates) > noise, rates > 0, positive[-2])
    piece, gap = np.divmod(np.flatnonzero(positive[1:] != positive[:-1]), positive.shape[1])
    side, row = np.divmod(gap, training.shape[1])
    points = piece + np.arange(2)[:, None]
    before, after = height[points, 0] + (2 * side - 1) * training[points, row]
    share = before / (before - after)
    order = np.lexsort((share, piece))
    where = at[piece] + share * (at[piece + 1] - at[piece])
    changes = np.empty(len(order) + 1, dtype=np.intp)
    changes[0] = np.count_nonzero(positive[0]) - training.shape[1]
    changes[1:] = 2 * positive[piece + 1, gap][order] - 1
    return where[order], 1 + np.maximum(changes.cumsum(), 0)


def _with_turning_points(at: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Add the points where the candidate's residual changes sign, and its score has a corner."""
    candidate = residuals[:, -1]
    turns = np.flatnonzero(candidate[:-1] * candidate[1:] < 0)
    if not len(turns):
        return at, residuals
    share = candidate[turns] / (candidate[turns] - candidate[turns + 1])
    between = residuals[turns] + share[:, None] * (residuals[turns + 1] - residuals[turns])
    return (
        np.insert(at, turns + 1, at[turns] + share * (at[turns + 1] - at[turns])),
        np.insert(residuals, turns + 1, between, axis=0),
    )


@dataclass(frozen=True, eq=False)
class RankSteps(FrozenArrays):
    """The rank as a step function of z: `ranks[i]` holds from `edges[i]` to `edges[i + 1]`."""

    edges: Floats
    ranks: Ints
    rows: int

    @property
    def typicalness(self) -> Floats:
        return 1 - self.ranks / self.rows

    def rank_at(self, z: float) -> int:
        inner = self.edges[1:-1]
        left, right = np.searchsorted(inner, z, "left"), np.searchsorted(inner, z, "right")
        return int(self.ranks[left : right + 1].min())

    def accepted(self, largest: int) -> Intervals:
        """Return where the rank is at most `largest`.

        The outermost steps count as going on for ever.
        """
        edges = np.concatenate([[-np.inf], self.edges[1:-1], [np.inf]])
        inside = np.concatenate([[False], self.ranks <= largest, [False]])
        ends = edges[inside[1:] != inside[:-1]].tolist()
        return merge_intervals(list(zip(ends[::2], ends[1::2], strict=True)))


def merge_intervals(intervals: Intervals) -> Intervals:
    """Return the union, as sorted closed intervals that do not touch."""
    union: Intervals = []
    for low, high in sorted(intervals):
        if union and low <= union[-1][1]:
            union[-1] = (union[-1][0], max(high, union[-1][1]))
        else:
            union.append((low, high))
    return union
