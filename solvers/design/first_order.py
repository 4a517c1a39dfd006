"""What the four first-order methods share: the candidates still in play, and the screening."""

from abc import ABC, abstractmethod

import numpy as np

from pathlens.solvers.arrays import Bools, Ints
from pathlens.solvers.design.meter import Meter, product
from pathlens.solvers.design.problem import Design, Problem
from pathlens.solvers.work import Work


class Method(ABC):
    """`problem` holds the candidates that are left, and `alive` their numbers in the whole."""

    def __init__(self, problem: Problem, lam: float, meter: Meter) -> None:
        self.problem = problem
        self.lam = lam
        self.meter = meter
        self.alive = np.arange(problem.count)

    @abstractmethod
    def step(self) -> Work[None]:
        """One iteration."""

    @abstractmethod
    def design(self) -> Design:
        """The present design, on the candidates that are left."""

    @abstractmethod
    def inspect(self, rule: str | None) -> Work[tuple[float, Bools | None]]:
        """The relative duality gap and, if there is a rule, what it proves inessential."""

    @abstractmethod
    def _keep(self, kept: Bools) -> None:
        """Cut the method's own state down to `problem`, which has just lost some candidates."""

    def whole_design(self) -> Design:
        design = self.design()
        return Design(self.alive[design.support], design.weights)

    def drop(self, dropped: Bools) -> Work[Ints]:
        """Returns their numbers in the whole."""
        numbers = self.alive[dropped]
        if len(numbers):
            self.problem = self.problem.keeping(~dropped)
            self.alive = self.alive[~dropped]
            self._keep(~dropped)
            yield from self.meter.spend(product(4 * self.problem.blocks.size, 0))
        return numbers
