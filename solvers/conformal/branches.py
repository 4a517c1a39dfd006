"""The path in z as two branches, traced outward from one starting label."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.conformal import ranks
from pathlens.solvers.lasso import tracer
from pathlens.solvers.lasso.coefficients import CoefficientSegment, SegmentBuilder
from pathlens.solvers.lasso.homotopy import PathChunk, Stepper

# A curved path is followed this many spreads of y from its start, at most.
FAR_LIMIT = 1000
# A lead does not count if, at the present rates, it would be lost within this many spreads.
LOOK_AHEAD = 1
# Once one row's loss has grown by this power of e, the other rows drown in its rounding error.
EXPONENT_GROWTH = 20


@dataclass(frozen=True, eq=False)
class LabelSegment(CoefficientSegment):
    """A piece of one branch. `ranks` holds before, between and after the `crossings`."""

    direction: int
    crossings: Floats
    ranks: Ints
    ends_branch: bool

    @classmethod
    def pause(cls) -> "LabelSegment":
        """Return a segment that only shows that the first fit is still being found."""
        none = np.empty(0)
        no_indices = np.empty(0, np.intp)
        return cls(
            progress=0.0,
            events=(),
            at=none,
            features=no_indices,
            coef=np.empty((0, 0)),
            intercept=none,
            centred_intercept=none,
            unbounded=False,
            direction=0,
            crossings=none,
            ranks=no_indices,
            ends_branch=False,
        )


class CurvedHorizon(tracer.Horizon):
    """This ends a branch once the candidate has had the largest score for one spread of y.

    It ends at the far limit in any case, or where an exponential loss outgrows double precision.
    """

    def __init__(self, stepper: Stepper, exhaustive: bool) -> None:
        self._problem = stepper.homotopy.problem
        self._direction = stepper.direction
        self._far = stepper.at + self._direction * FAR_LIMIT * self._problem.scale
        self._exhaustive = exhaustive
        self._ceiling = 0.0
        super().__init__(self._far)

    def update(self, chunk: PathChunk) -> None:
        exponent = self._problem.loss.exponent
        self._ceiling = self._ceiling or exponent(chunk.residuals[0]) + EXPONENT_GROWTH
        if exponent(chunk.residuals[-1]) > self._ceiling:
            self.stop = float(chunk.at[-1])
            return
        if self._exhaustive:
            return
        length = abs(chunk.at[-1] - chunk.at[-2])
        ahead = LOOK_AHEAD * self._problem.scale / length if length else 0.0
        first = _start_of_lead(chunk.residuals, self._direction, ahead, ranks.TIE)
        if first == len(chunk.at):
            self.stop = self._far
        elif first or self.stop == self._far:
            self._lead_from(chunk.at[first])

    def _lead_from(self, at: float) -> None:
        stop = float(at + self._direction * self._problem.scale)
        self.stop = min(stop, self._far, key=lambda z: self._direction * z)


@compiled
def _start_of_lead(residuals: Floats, direction: int, ahead: float, tie: float) -> int:
    """Return the point from which the candidate has the largest score, or else the number of
    points.

    It must also have it `ahead` times the last piece further on.
    """
    last = len(residuals) - 1
    for turn in range(last + 1, -1, -1):
        point, further = (last, ahead) if turn > last else (turn, 0.0)
        candidate = largest_other = 0.0
        for i in range(residuals.shape[1]):
            largest_other = max(largest_other, abs(candidate))
            candidate = residuals[point, i] + further * (
                residuals[last, i] - residuals[last - 1, i]
            )
        # On its way in from the largest label, a linearised path has not passed the set yet.
        if not largest_other < direction * candidate * (1 - tie):
            return point + 1
    return 0


def horizon_for(stepper: Stepper, exhaustive: bool) -> tracer.Horizon:
    if stepper.homotopy.problem.loss.constant_curvature:
        return tracer.Horizon(stepper.direction * math.inf)
    return CurvedHorizon(stepper, exhaustive)


def trace_outward(
    steppers: list[Stepper], start: Floats, exhaustive: bool, weights: Floats | None
) -> Iterator[LabelSegment]:
    """Yield segments of both branches, always from the one that has got less far."""
    problem = steppers[0].homotopy.problem
    origin = steppers[0].at
    traces = [tracer.trace(stepper, horizon_for(stepper, exhaustive)) for stepper in steppers]
    builders = [
        SegmentBuilder(problem, start, problem.y_centre, backwards=stepper.direction < 0)
        for stepper in steppers
    ]
    shares = [0.0, 0.0]
    while min(shares) < 1:
        side = int(shares[1] < shares[0])
        chunk, finished = next(traces[side])
        distance = abs(float(chunk.at[-1]) - origin) / problem.scale
        shares[side] = 1.0 if finished else min(distance / (1 + distance), 1 - 1e-12)
        scores = ranks.weighted(chunk.residuals, weights)
        where, rank = ranks.crossings(chunk.at, scores, chunk.unbounded)
        yield LabelSegment(
            progress=sum(shares) / 2,
            direction=steppers[side].direction,
            crossings=where + problem.y_centre,
            ranks=rank,
            ends_branch=finished,
            **builders[side].fields(chunk.at, chunk.entries, chunk.theta, chunk.unbounded),
        )
