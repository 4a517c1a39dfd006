"""A problem with one moving parameter, and what a stepper reports as it follows the solution."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso.problem import Problem


@dataclass(frozen=True, eq=False)
class Homotopy(ABC):
    """A problem with one moving parameter, whose value is called `at`."""

    problem: Problem
    moves_label: ClassVar[bool]

    @abstractmethod
    def lam_at(self, at: float) -> float: ...

    @abstractmethod
    def problem_at(self, at: float) -> Problem: ...

    @abstractmethod
    def unit_at(self, at: float) -> float:
        """Return the distance that step lengths are measured against."""

    @abstractmethod
    def describe(self, at: float) -> str: ...


@dataclass(frozen=True, eq=False)
class LabelHomotopy(Homotopy):
    """The parameter is the last row's centred label."""

    lam: float
    moves_label = True

    def lam_at(self, at: float) -> float:
        return self.lam

    def problem_at(self, at: float) -> Problem:
        return self.problem.with_label(at)

    def unit_at(self, at: float) -> float:
        return max(self.problem.scale, abs(at))

    def describe(self, at: float) -> str:
        return f"z = {at + self.problem.y_centre:.6g}"


class PenaltyHomotopy(Homotopy):
    """The parameter is λ."""

    moves_label = False

    def lam_at(self, at: float) -> float:
        return at

    def problem_at(self, at: float) -> Problem:
        return self.problem

    def unit_at(self, at: float) -> float:
        return at

    def describe(self, at: float) -> str:
        return f"lam = {at:.6g}"


@dataclass(frozen=True, eq=False)
class PathChunk:
    """Points along a path, to be joined by straight lines. The first ends the chunk before."""

    at: Floats
    theta: Floats
    residuals: Floats
    """A curved path along λ leaves these without columns, since nothing reads them."""
    cost: float
    """The work it took, as a share of what fits into one segment."""
    unbounded: bool = False
    """The line through the last two points goes on for ever."""
    used: Ints | None = None
    """The entries of θ that `theta` has, if not all. They rise, and end with the intercept's."""

    @property
    def entries(self) -> Ints:
        return np.arange(self.theta.shape[1]) if self.used is None else self.used

    @classmethod
    def joined(cls, parts: list["PathChunk"]) -> "PathChunk":
        """Return one chunk. Its `theta` has the intercept, and the features that are ever used."""
        first, *rest = parts
        blocks = [first.theta, *(part.theta[1:] for part in rest)]
        if first.used is None:
            theta = np.concatenate(blocks)
            used = first.entries
        else:
            used, theta = stack([part.entries for part in parts], blocks)
        is_kept = (theta != 0).any(axis=0)
        is_kept[-1] = True
        return cls(
            np.concatenate([first.at, *(part.at[1:] for part in rest)]),
            theta if is_kept.all() else theta.compress(is_kept, axis=1),
            np.concatenate([first.residuals, *(part.residuals[1:] for part in rest)]),
            sum(part.cost for part in parts),
            parts[-1].unbounded,
            used[is_kept],
        )


def stack(entries: Sequence[Ints], blocks: Sequence[Floats]) -> tuple[Ints, Floats]:
    """Put blocks below each other whose columns are different, rising entries of one vector."""
    if len(blocks) == 1:
        return entries[0], blocks[0]
    used = np.unique(np.concatenate(entries))
    stacked = np.zeros((sum(map(len, blocks)), len(used)))
    row = 0
    for own, block in zip(entries, blocks, strict=True):
        stacked[row : row + len(block), np.searchsorted(used, own)] = block
        row += len(block)
    return used, stacked


class Stepper(Protocol):
    """A stepper follows a homotopy in one direction."""

    homotopy: Homotopy
    direction: int
    at: float

    def advance(self, stop: float, budget: float) -> PathChunk:
        """Move on, not past `stop`, for about `budget` of a segment's work at most."""
