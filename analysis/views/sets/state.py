"""What every method has found so far, in the data's own units, and what it must provide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from pathlens.analysis.steps import Stage, Step
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.solvers import LazyPath, Replications
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.ranks import Intervals, RankSteps, largest_rank
from pathlens.solvers.conformal.study import Summary as Coverage

# Ends of a set further than this many ranges from the labels are given in words, but not plotted.
NEAR = 2


class Quarter(NamedTuple):
    """The held-out rows with a quarter of one model's predictions. The width is their median."""

    model: str
    quarter: int
    rows: int
    prediction: float
    coverage: float
    width: float


class SetsState(ABC):
    """The base of the methods. A new one extends `ScoreMethod`, unless it has plots of its own."""

    cuts_at_zero: ClassVar[bool] = True
    """Whether no answer goes below zero where no label does."""

    def __init__(self, problem: Problem, settings: SetsSettings) -> None:
        self.problem = problem
        self.settings = settings
        self.intervals: Intervals | None = None
        """The set of the headline's row, once it is known."""
        self.predictions: dict[int, tuple[float, Intervals]] = {}
        """The prediction and the set, by row number."""
        self.failed: set[int] = set()
        """The new rows whose trace rounding has ended."""
        self.gap: float | None = None
        """The largest relative duality gap, once the path is certified."""
        self.compared: dict[str, Floats] = {}
        """Each model's lines of held-out rows: the prediction, the width, and 1 if covered."""

    @property
    @abstractmethod
    def path(self) -> LazyPath[Any]:
        """The solver's path along the label of the headline's row."""

    @property
    @abstractmethod
    def ranked_count(self) -> int:
        """How many scores are ranked, the candidate's included."""

    @property
    @abstractmethod
    def prediction(self) -> float:
        """The point prediction for the headline's row."""

    @abstractmethod
    def raw_rank_steps(self) -> RankSteps:
        """Return the candidate's rank along the label, as far as it is traced."""

    @abstractmethod
    def answer(self) -> Iterator[Step]:
        """Trace the path, pass its set to `record_answer`, and set `gap`."""

    @abstractmethod
    def prediction_sets(self, rows: Floats) -> Replications:
        """Return the work for many new rows. Each result has a "prediction" and a "set"."""

    @abstractmethod
    def path_table(self) -> pd.DataFrame: ...

    @abstractmethod
    def path_size(self, in_view: float = math.inf) -> list[str]:
        """Describe the traced path for the status line, if `in_view` of its events are plotted."""

    @property
    def seconds(self) -> float:
        return self.path.seconds

    @property
    def evidence_plots(self) -> tuple[str, ...]:
        """The names of the plots beyond the three that every method has."""
        return ("quarters",)

    def stages(self) -> Mapping[str, Stage]:
        """Return the work for "evidence" and "study", if it is not the comparison of models."""
        return {}

    def warnings(self) -> list[str]:
        return []

    def model_notes(self) -> list[str]:
        """Return notes on how the model was chosen."""
        return []

    def search_notes(self) -> list[str]:
        """Return notes on labels that were not searched."""
        return []

    def negative_notes(self) -> list[str]:
        """Return notes for a set that goes below zero, though no label does."""
        return []

    def extend_table(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the main table with any further columns of this method."""
        return frame

    def coverage(self) -> dict[str, Coverage]:
        """Return each compared method's coverage, as far as the study has got."""
        return {
            name: Coverage(
                name,
                len(lines),
                lines[:, 2].mean(),
                float(np.median(lines[:, 1])),
                int(np.isinf(lines[:, 1]).sum()),
                0.0,
            )
            for name, lines in self.compared.items()
        }

    def record(self, row: int, outcome: Mapping[str, Any]) -> None:
        """Keep one of the results of `prediction_sets`."""
        if outcome.get("failed"):
            self.failed.add(row)
        prediction = outcome["prediction"]
        pieces = outcome["set"]
        if self._is_cut(row, prediction, pieces):
            prediction = max(prediction, 0.0)
            pieces = [(max(low, 0.0), high) for low, high in pieces if high > 0]
        self.predictions[row] = prediction, pieces

    def record_answer(self, pieces: Intervals) -> None:
        """Keep the set of the headline's row."""
        row = self.problem.row_number
        self.record(row, {"prediction": self.prediction, "set": pieces})
        self.intervals = self.predictions[row][1]

    def _is_cut(self, row: int, prediction: float, pieces: Intervals) -> bool:
        if not self.cuts_at_zero or self.problem.lowest < 0 or self.has_too_few_rows:
            return False
        if not pieces or not pieces[0][0] < 0 < pieces[-1][1]:
            return False
        # Beyond the data, a negative fit may be right.
        return row not in self.failed and (prediction >= 0 or row not in self.rows_outside)

    @property
    def largest_rank(self) -> int:
        """The largest rank that a label in the set can have."""
        return largest_rank(self.ranked_count, self.settings.alpha)

    @property
    def has_too_few_rows(self) -> bool:
        """Whether no label can be ruled out at this confidence."""
        return self.largest_rank == self.ranked_count

    def rank_steps(self) -> RankSteps:
        """Return the ranks along the label. Where the set is cut at zero, the rest ranks last."""
        steps = self.raw_rank_steps()
        if not self.cuts_at_zero or not len(steps.ranks):
            return steps
        pieces = steps.accepted(self.largest_rank)
        if not self._is_cut(self.problem.row_number, self.prediction, pieces):
            return steps
        first = int(steps.edges.searchsorted(0, "right"))
        edges = np.r_[steps.edges[0], 0.0, steps.edges[first:]]
        ranks = np.append(self.ranked_count, steps.ranks[first - 1 :])
        return replace(steps, edges=edges, ranks=ranks)

    @cached_property
    def rows_outside(self) -> set[int]:
        upload = self.settings.regression
        warnings = [*self.problem.warnings, *(upload.warnings if upload else ())]
        return {row for warning in warnings for row in warning.rows}

    def quarters(self) -> list[Quarter]:
        quarters = []
        for name, lines in self.compared.items():
            parts = np.array_split(lines[np.argsort(lines[:, 0], kind="stable")], 4)
            for number, part in enumerate(parts, 1):
                prediction, width, _ = np.median(part, axis=0).tolist()
                coverage = float(part[:, 2].mean())
                quarters.append(Quarter(name, number, len(part), prediction, coverage, width))
        return quarters

    def is_near(self, label: float) -> bool:
        reach = NEAR * self.problem.spread
        return self.problem.lowest - reach <= label <= self.problem.highest + reach

    @property
    def near_ends(self) -> list[float]:
        return [end for piece in self.intervals or [] for end in piece if self.is_near(end)]

    @property
    def label_range(self) -> tuple[float, float]:
        """The labels' range, with room for most sets. It does not move while a slider does."""
        problem = self.problem
        room = 0.3 * problem.spread
        return min(problem.lowest, problem.truth) - room, max(problem.highest, problem.truth) + room

    @property
    def is_nonnegative(self) -> bool:
        """Whether the model itself rules out labels below zero."""
        return False

    @property
    def window(self) -> tuple[float, float]:
        """The labels that the plots show."""
        low, high = self.label_range
        room = 0.08 * self.problem.spread
        ends = self.near_ends
        if self.intervals is not None and self.is_near(self.prediction):
            ends.append(self.prediction)
        if self.is_nonnegative:
            low = max(low, -room / 2)
        return min([low, *(end - room for end in ends)]), max([high, *(end + room for end in ends)])


class ScoreMethod(SetsState):
    """A method whose plots show the nonconformity scores along the label."""

    @property
    @abstractmethod
    def scored(self) -> Ints:
        """The indices of the training rows that are ranked."""

    @abstractmethod
    def scores(self, labels: Floats) -> Floats:
        """Return a row of signed scores for each label: those of `scored`, then the candidate's."""
