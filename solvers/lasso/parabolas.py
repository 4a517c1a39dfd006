"""A continuous function that is a parabola between its knots, and constant beyond them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats, FrozenArrays
from pathlens.solvers.work import Work

MAX_HALVINGS = 10
# Values below this share of the ceiling are too small to be worth following.
NEGLIGIBLE = 1e-12

Evaluate = Callable[[Floats], Work[Floats]]


@dataclass(frozen=True, eq=False)
class Parabolas(FrozenArrays):
    """The `values` at two or more increasing `knots`, and those in the `middles` between them."""

    knots: Floats
    values: Floats
    middles: Floats

    def __call__(self, at: Floats) -> Floats:
        at = np.minimum(np.maximum(at, self.knots[0]), self.knots[-1])
        piece = np.searchsorted(self.knots[1:-1], at, side="right")
        share = (at - self.knots[piece]) / (self.knots[piece + 1] - self.knots[piece])
        start = self.values[piece]
        end = self.values[piece + 1]
        sag = 2 * (start + end) - 4 * self.middles[piece]
        values: Floats = start + share * (end - start - sag * (1 - share))
        return values

    def turning_points(self) -> Floats:
        """Return the knots and the vertices between them. The function is monotone in between."""
        start = self.values[:-1]
        end = self.values[1:]
        sag = 2 * (start + end) - 4 * self.middles
        inside = np.abs(end - start) < np.abs(sag)
        share = 0.5 - (end - start)[inside] / (2 * sag[inside])
        return np.union1d(self.knots, self.knots[:-1][inside] + share * np.diff(self.knots)[inside])

    def argmin(self) -> float:
        """Return the largest point at which the function is least, to rounding."""
        points = self.turning_points()
        values = self(points)
        return float(points[values <= values.min() + 1e-14 * abs(values.min())][-1])

    def intervals_below(self, level: float) -> list[tuple[float, float]]:
        """Return the intervals between the outer knots where the function is at most `level`."""
        points = self.turning_points()
        is_below = self(points) <= level
        changes = np.flatnonzero(is_below[1:] != is_below[:-1]).tolist()
        ends = [self._root(points[k], points[k + 1], level) for k in changes]
        if is_below[0]:
            ends.insert(0, float(points[0]))
        if is_below[-1]:
            ends.append(float(points[-1]))
        return list(zip(ends[::2], ends[1::2], strict=True))

    def _root(self, low: float, high: float, level: float) -> float:
        """Return where a monotone stretch of one parabola meets the level."""
        start, middle, end = self(np.array([low, (low + high) / 2, high])) - level
        size = max(abs(start), abs(end))
        square = (2 * (start + end) - 4 * middle) / size
        linear = (end - start) / size - square
        root = np.sqrt(max(linear**2 - 4 * square * start / size, 0.0))
        divisor = linear + np.copysign(root, end - start)
        share = -2 * start / size / divisor if divisor else 0.0
        return float(low + np.clip(share, 0.0, 1.0) * (high - low))

    def with_part(self, part: "Parabolas") -> "Parabolas":
        """Return the function that is `part` between that one's outer knots."""
        low, high = part.knots[[0, -1]]
        knots = np.union1d(self.knots[(self.knots < low) | (self.knots > high)], part.knots)

        def spliced(at: Floats) -> Floats:
            return np.where((low <= at) & (at <= high), part(at), self(at))

        return Parabolas(knots, spliced(knots), spliced(midpoints(knots)))


def midpoints(values: Floats) -> Floats:
    middles: Floats = (values[:-1] + values[1:]) / 2
    return middles


def through(evaluate: Evaluate, knots: Floats) -> Work[Parabolas]:
    """Return the parabolas through a function's values at the knots, and halfway between them."""
    values = yield from evaluate(np.concatenate([knots, midpoints(knots)]))
    return Parabolas(knots, values[: len(knots)], values[len(knots) :])


def fitted(evaluate: Evaluate, knots: Floats, max_sag: float, ceiling: float) -> Work[Parabolas]:
    """Follow a positive function up to a ceiling, halving each piece that sags too much.

    A row far outside the others can make a count's deviance grow by powers of ten within one piece.
    """
    curve = yield from through(evaluate, knots)
    values = np.minimum(curve.values, ceiling)
    middles = np.minimum(curve.middles, ceiling)
    for halvings in range(MAX_HALVINGS + 1):
        lowest = np.minimum(np.minimum(values[:-1], values[1:]), middles)
        sags = np.abs(midpoints(values) - middles)
        is_wide = np.diff(knots) > 1e-12 * knots[1:]
        is_rough = sags > max_sag * lowest + NEGLIGIBLE * ceiling
        rough = np.flatnonzero(is_rough & is_wide)
        if not len(rough) or halvings == MAX_HALVINGS:
            break
        centres = midpoints(knots)[rough]
        quarters = (np.array([knots[rough], knots[rough + 1]]) + centres) / 2
        left, right = np.minimum((yield from evaluate(quarters.ravel())), ceiling).reshape(2, -1)
        knots = np.insert(knots, rough + 1, centres)
        values = np.insert(values, rough + 1, middles[rough])
        middles[rough] = left
        middles = np.insert(middles, rough + 1, right)
    # What is still rough becomes a straight line, which cannot dip below its ends.
    return Parabolas(knots, values, np.where(is_rough, midpoints(values), middles))


def total(parts: Sequence[Parabolas]) -> Parabolas:
    """Return the sum. Adding in pairs keeps the work near linear in the number of parts."""
    if len(parts) == 1:
        return parts[0]
    first = total(parts[: len(parts) // 2])
    second = total(parts[len(parts) // 2 :])
    knots = np.union1d(first.knots, second.knots)
    points = np.concatenate([knots, midpoints(knots)])
    values = first(points) + second(points)
    return Parabolas(knots, values[: len(knots)], values[len(knots) :])
