"""A fit whose scores adapt to the row.

Its first rows choose everything. All rows are then fitted, and only the others ranked. Labels are
on the process's scale, and a score has a sign.
"""

from abc import ABC, abstractmethod

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.ranks import RankSteps
from pathlens.solvers.gaussian_process.features import Terms
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work


class Candidate(ABC):
    """One new row, at any label z."""

    prediction: float

    @abstractmethod
    def scores(self, z: Floats) -> Floats:
        """Return a row for each z: the ranked rows' scores, and then the candidate's."""

    @abstractmethod
    def compute_ranks(self, largest: int | None) -> Work[RankSteps]:
        """Return ranks that are exact up to `largest`, or with None everywhere."""

    @abstractmethod
    def certificate(self, z: float) -> Certificate: ...


class Scorer(ABC):
    @abstractmethod
    def predict(self, terms: Terms) -> Floats: ...

    @abstractmethod
    def candidate(self, row: Terms, ranked: Ints) -> Candidate: ...
