"""The full conformal set of the lasso, with the other methods that it is compared with."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.export import scaling_column
from pathlens.analysis.messages import Message, SetTo
from pathlens.analysis.steps import Computation, Stage, Step, chain_steps, trace_steps
from pathlens.analysis.views.sets.methods.lasso_paths import LassoPaths, get_paths
from pathlens.analysis.views.sets.problem import Problem
from pathlens.analysis.views.sets.sentences import describe_interval
from pathlens.analysis.views.sets.settings import SetsSettings
from pathlens.analysis.views.sets.state import SetsState
from pathlens.datasets.report import format_count
from pathlens.solvers import (
    ConformalPath,
    CoverageStudy,
    PenaltyPath,
    Replications,
    linearization_error,
)
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.ranks import WHOLE_LINE, Intervals, RankSteps
from pathlens.solvers.conformal.study import Summary as Coverage
from pathlens.solvers.frames import deduplicate_names

METHOD_NAMES = {
    "exact": "Exact",
    "linearized": "Linearised",
    "approximate": "Approximate",
    "grid": "Grid",
    "split": "Split",
    "oracle": "Oracle",
}
CERTIFIED_POINTS = 5
ERROR_POINTS = 80
PENALTIES = np.logspace(0, -3, 25)


def build(problem: Problem, settings: SetsSettings, cache: ModelCache) -> Computation[SetsState]:
    method = PenaltyMethod if settings.along == "penalty" else LassoMethod
    return method(problem, settings, (yield from get_paths(problem, settings, cache)))


class LassoMethod(SetsState):
    """The lasso, followed along the candidate label."""

    cuts_at_zero = False

    def __init__(self, problem: Problem, settings: SetsSettings, paths: LassoPaths) -> None:
        super().__init__(problem, settings)
        self.paths = paths
        self.sets: dict[str, Intervals] = {}
        """The headline's set by each of `METHOD_NAMES`."""
        self.searched: dict[int, tuple[float, float]] = {}
        """The labels outside which each row's set may have further pieces, by row number."""
        self.errors: dict[float, tuple[float, float]] = {}
        """The linearised method's error at each label, and its bound."""
        self.study: CoverageStudy | None = None

    @property
    def path(self) -> ConformalPath:
        return self.paths.exact

    @property
    def plotted_path(self) -> ConformalPath | PenaltyPath:
        return self.paths.exact

    @property
    def ranked_count(self) -> int:
        return self.path.rows

    @property
    def prediction(self) -> float:
        return self.paths.centre + self.paths.unit * self.path.prediction

    @property
    def seconds(self) -> float:
        return self.plotted_path.seconds

    @property
    def evidence_plots(self) -> tuple[str, ...]:
        return ("methods", "error") if self.paths.is_curved else ("methods",)

    def raw_rank_steps(self) -> RankSteps:
        steps = self.path.rank_steps()
        return replace(steps, edges=self.paths.to_label(steps.edges))

    def answer(self) -> Iterator[Step]:
        yield from self._trace()
        pieces = self.path.prediction_set(self.settings.alpha)
        self.record_answer(pieces.rescaled(self.paths.centre, self.paths.unit))
        self.sets["exact"] = self.intervals or []
        gaps = []
        for point in self._certified_points().tolist():
            gaps.append(self.plotted_path.certificate(point).relative_gap)
            yield Step()
        self.gap = max(gaps)

    def _trace(self) -> Iterator[Step]:
        return trace_steps(self.path, "the path in z")

    def _certified_points(self) -> Floats:
        """Return points that are spread over the plot, and the ends of the set."""
        spread = np.linspace(self.problem.lowest, self.problem.highest, CERTIFIED_POINTS)
        return self.paths.from_label(np.append(spread, self.near_ends))

    def prediction_sets(self, rows: Floats) -> Replications:
        return self.paths.lasso.prediction_sets(rows, self.settings.alpha, **self.settings.workers)

    def record(self, row: int, outcome: Mapping[str, Any]) -> None:
        super().record(row, outcome)
        self.searched[row] = WHOLE_LINE if row in self.failed else outcome["set"].searched

    def stages(self) -> Mapping[str, Stage]:
        return {"evidence": lambda: chain_steps(*self._evidence()), "study": self._run_study}

    def _evidence(self) -> list[Iterator[Step]]:
        parts = [self._trace_baseline(method) for method in self.paths.baselines]
        if self.paths.is_curved:
            parts.append(self._measure_errors())
        return parts

    def _trace_baseline(self, method: str) -> Iterator[Step]:
        path = self.paths.baselines[method]
        yield from trace_steps(path, f"the {METHOD_NAMES[method]} set, to compare")
        self.sets[method] = self.paths.to_labels(path.prediction_set(self.settings.alpha))

    def _measure_errors(self) -> Iterator[Step]:
        paths = self.paths
        for label in np.linspace(*self.label_range, ERROR_POINTS).tolist():
            if label not in paths.linearization_errors:
                z = paths.from_label(np.array([label]))
                report = linearization_error(paths.linearized, paths.exact, z)
                error = paths.unit * report.error[0]
                bound = paths.unit * report.bound[0]
                paths.linearization_errors[label] = error, bound
            self.errors[label] = paths.linearization_errors[label]
            yield Step(len(self.errors) / ERROR_POINTS, "the linearised method's error")

    def _run_study(self) -> Iterator[Step]:
        self.study = self.paths.study(self.settings.alpha)
        return trace_steps(self.study, "the coverage study")

    def coverage(self) -> dict[str, Coverage]:
        rows = self.study.summary() if self.study else []
        return {row.method: replace(row, length=self.paths.unit * row.length) for row in rows}

    def extend_table(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Under a curved loss, add the labels outside which the set may have further pieces."""
        if self.paths.is_curved:
            searched = [self.searched.get(row, WHOLE_LINE) for row in frame["row"]]
            frame[["searched_low", "searched_high"]] = np.array(searched)
        return frame

    def path_table(self) -> pd.DataFrame:
        """Return the coefficients, for one unit of each feature."""
        paths = self.paths
        data = self.problem.data
        line = self.plotted_path.polyline()
        coef = np.zeros((len(line.at), paths.X.shape[1]))
        coef[:, line.features] = paths.unit * line.coef / paths.x_unit[line.features]
        intercept = paths.to_label(line.intercept) - coef @ paths.x_centre
        first, values = self._first_column(line.at)
        names = [first, "intercept", *deduplicate_names(data.feature_names, [first, "intercept"])]
        frame = pd.DataFrame(np.column_stack([values, intercept, coef]), columns=names)
        return scaling_column.add(frame, scaling_column.for_all_features(data))

    def _first_column(self, points: Floats) -> tuple[str, Floats]:
        return f"candidate {self.problem.data.target_name}", self.paths.to_label(points)

    def path_size(self, in_view: float = math.inf) -> list[str]:
        kinks = len(self.plotted_path.events)
        text = format_count(kinks, "kink")
        return [f"{text} ({in_view:,} in view)" if in_view < kinks else text]

    def search_notes(self) -> list[str]:
        problem = self.problem
        notes = []
        low, high = searched = self.searched.get(problem.row_number, WHOLE_LINE)
        if searched != WHOLE_LINE:
            where = "further out"
            if math.isinf(low) or math.isinf(high):
                where = "above" if math.isinf(low) else "below"
            notes.append(
                f"Only labels {describe_interval(low, high, problem.spread)} were searched, and "
                f"the set may have more pieces {where}"
            )
        unproved = sum(each != WHOLE_LINE for each in self.searched.values())
        if unproved > len(notes):
            notes.append(
                f"For {unproved:,} of the {len(problem.new_rows):,} new rows, the set may have "
                "more pieces beyond the labels that were searched"
            )
        elif self.paths.is_curved and len(self.searched) < len(problem.new_rows):
            notes.append(
                "Under this loss, the other rows' sets may have far pieces that are not shown"
            )
        if notes and not self.settings.exhaustive:
            notes[-1] = Message(notes[-1], ": ", SetTo("exhaustive", [True]))
        return [Message(note, ".") for note in notes]

    def negative_notes(self) -> list[str]:
        fact = "No label is negative, but the lasso's sets have one width for all: "
        return [Message(fact, SetTo("model", ["auto"]), ".")]


class PenaltyMethod(LassoMethod):
    """The same set, with the fit followed along the penalty."""

    def __init__(self, problem: Problem, settings: SetsSettings, paths: LassoPaths) -> None:
        super().__init__(problem, settings, paths)
        self.sweep: dict[float, Intervals] = {}
        """The set at each λ/λmax."""

    @property
    def plotted_path(self) -> PenaltyPath:
        return self.paths.along_penalty

    def _trace(self) -> Iterator[Step]:
        return chain_steps(trace_steps(self.plotted_path, "the path in λ"), super()._trace())

    def _certified_points(self) -> Floats:
        return self.paths.lam_max * np.logspace(0, -3, CERTIFIED_POINTS)

    def _evidence(self) -> list[Iterator[Step]]:
        return [*map(self._trace_at_penalty, PENALTIES.tolist()), *super()._evidence()]

    def _trace_at_penalty(self, share: float) -> Iterator[Step]:
        paths = self.paths
        alpha = self.settings.alpha
        if (share, alpha) not in paths.sets_by_penalty:
            path = paths.path_at(share * paths.lam_max)
            yield from trace_steps(path, f"the set at λ/λmax = {share:.2g}", with_share=False)
            paths.sets_by_penalty[share, alpha] = paths.to_labels(path.prediction_set(alpha))
        self.sweep[share] = paths.sets_by_penalty[share, alpha]

    def _first_column(self, points: Floats) -> tuple[str, Floats]:
        return "penalty", points / self.paths.lam_max
