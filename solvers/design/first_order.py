"""What the four first-order methods share: the candidates still in play, and the screening."""

from abc import ABC, abstractmethod

import numpy as np

from pathlens.solvers.arrays import Bools, Ints
from pathlens.solvers.design.budget import WorkBudget, product_cost
from pathlens.solvers.design.problem import Design, Problem
from pathlens.solvers.work import Work


class Method(ABC):
    """`problem` holds the candidates that are left, and `remaining` their numbers in the whole."""

    def __init__(self, problem: Problem, lam: float, budget: WorkBudget) -> None:
        self.problem = problem
        self.lam = lam
        self.budget = budget
        self.remaining = np.arange(problem.count)

    @abstractmethod
    def step(self) -> Work[None]:
        """Run one iteration."""

    @abstractmethod
    def design(self) -> Design:
        """Return the present design, on the candidates that are left."""

    @abstractmethod
    def inspect(self, rule: str | None) -> Work[tuple[float, Bools | None]]:
        """Return the relative duality gap and, if there is a rule, what it proves inessential."""

    @abstractmethod
    def _keep(self, kept: Bools) -> None:
        """Cut the method's own state down to `problem`, which has just lost some candidates."""

    def full_design(self) -> Design:
        design = self.design()
        return Design(self.remaining[design.support], design.weights)

    def drop(self, dropped: Bools) -> Work[Ints]:
        """Drop these candidates, and return their indices in the whole problem."""
        numbers = self.remaining[dropped]
        if len(numbers):
            self.problem = self.problem.subset(~dropped)
            self.remaining = self.remaining[~dropped]
            self._keep(~dropped)
            yield from self.budget.spend(product_cost(4 * self.problem.blocks.size, 0))
        return numbers
