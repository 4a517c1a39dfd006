"""All rows' scores along the path, with a class for each way in which the path is drawn."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pathlens.analysis.formatting import format_number
from pathlens.analysis.plotting.axes import Axis
from pathlens.analysis.plotting.coefficients import Coefficients
from pathlens.analysis.plotting.keyframes import (
    Track,
    interpolate,
    interpolate_frames,
    interval,
    pick,
    steps,
)
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.sets.methods.lasso import LassoMethod, PenaltyMethod
from pathlens.analysis.views.sets.plots.trace import Trace, along_label, along_penalty
from pathlens.analysis.views.sets.state import ScoreMethod, SetsState
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.ranks import Intervals, RankSteps

MethodT = TypeVar("MethodT", bound=SetsState)
DECADES = 3.0


class SetsPlotData(PlotData[MethodT]):
    """What the plots need of any method, with the cursor on the candidate label."""

    @property
    @abstractmethod
    def scores(self) -> tuple[Floats, Floats]:
        """Points along the path, and at each all signed scores, the candidate's last."""

    @property
    @abstractmethod
    def score_label(self) -> str: ...

    @property
    @abstractmethod
    def score_height(self) -> float:
        """The size of the other rows' scores that the plot must have room for."""

    @property
    @abstractmethod
    def is_drawable(self) -> bool: ...

    @cached_property
    def row_numbers(self) -> Ints:
        """The number of the row that each of the other scores belongs to."""
        return np.delete(self.state.problem.row_numbers, self.state.problem.index)

    @cached_property
    def steps(self) -> RankSteps:
        return self.state.rank_steps()

    @cached_property
    def span(self) -> Span | None:
        if not self.is_drawable:
            return None
        low, high = self.scores[0][[0, -1]].tolist()
        return Span(low, high, self._home())

    def _home(self) -> float:
        """Just inside an end of the set is where there is most to see."""
        state = self.state
        pieces = [piece for piece in state.intervals or [] if state.is_near(piece[1])]
        if not pieces:
            return state.problem.truth
        return max(pieces[-1][0], pieces[-1][1] - 1e-3 * state.problem.spread)

    @cached_property
    def axis(self) -> Axis:
        """The axis along which the cursor runs."""
        return Axis(f"candidate label z ({self.state.problem.data.target_name})", *self._ends())

    def _ends(self) -> tuple[float, float]:
        return self.state.window

    def name_positions(self, x: Floats) -> list[str]:
        return [f"z = {format_number(z, self.state.problem.spread)}" for z in x.tolist()]

    @cached_property
    def pieces(self) -> Intervals:
        """The pieces of the set that are in view, as far as the path is traced."""
        low, high = self.state.window
        pieces = self.state.intervals
        if pieces is None:
            pieces = self.steps.accepted(self.state.largest_rank)
        return [(start, end) for start, end in pieces if start < high and end > low]

    @cached_property
    def shaded(self) -> Floats:
        """The starts of those pieces, and their ends, within what is traced."""
        low, high = self.state.window
        edges = self.steps.edges
        ends = np.reshape(self.pieces, (-1, 2)).T
        return np.asarray(ends.clip(max(low, edges[0]), min(high, edges[-1])))

    @cached_property
    def candidate_score(self) -> Track:
        """The candidate's signed score at the cursor."""
        x, scores = self.scores
        return interpolate(self.position, x, scores[:, -1])

    @cached_property
    def step(self) -> Track:
        """The index of the traced step that the cursor is on."""
        return interval(self.position, self.steps.edges[1:-1])

    @cached_property
    def rank(self) -> Track:
        """The candidate's rank at the cursor, from the traced steps, which know about ties."""
        return pick(self.steps.ranks, self.step)

    @cached_property
    def typicalness(self) -> Track:
        """π at the cursor."""
        count = self.state.ranked_count
        return pick(1 - np.arange(count + 1) / count, self.rank)


class ScorePlotData(SetsPlotData[ScoreMethod]):
    score_label = "|miss| / usual miss there"

    @property
    def is_drawable(self) -> bool:
        return self.state.gap is not None

    @cached_property
    def scores(self) -> tuple[Floats, Floats]:
        """The labels run across the window, and most are near the set."""
        state = self.state
        low, high = state.window
        ends = np.clip([state.prediction, *state.near_ends], low, high)
        near = np.linspace(1.5 * min(ends) - max(ends) / 2, 1.5 * max(ends) - min(ends) / 2, 60)
        labels = np.unique(np.r_[np.linspace(low, high, 60), near, ends].clip(low, high))
        return labels, state.scores(labels)

    @property
    def score_height(self) -> float:
        # On a log scale, labels near zero are very far, and move all scores.
        return float(np.median(np.abs(self.scores[1][:, :-1]).max(axis=1)))

    @cached_property
    def row_numbers(self) -> Ints:
        return super().row_numbers[self.state.scored]


class LassoPlotData(SetsPlotData[LassoMethod]):
    """The scores are the residuals."""

    @cached_property
    def trace(self) -> Trace | None:
        return along_label(self.state.paths, self.state.path, self.state.window)

    @property
    def is_drawable(self) -> bool:
        return self.trace is not None

    @cached_property
    def scores(self) -> tuple[Floats, Floats]:
        assert self.trace is not None
        x, fitted, labels = self.trace.fitted(self.state)
        residuals = labels - fitted
        residuals[:, -1] = self._candidate_labels(x) - fitted[:, -1]
        return x, residuals

    def _candidate_labels(self, x: Floats) -> Floats | float:
        return x

    @property
    def score_label(self) -> str:
        return f"|miss| ({self.state.problem.data.target_name})"

    @property
    def score_height(self) -> float:
        return float(np.abs(self.scores[1][:, :-1]).max())

    @cached_property
    def baseline(self) -> Floats:
        """What is subtracted from each coefficient."""
        if self.state.settings.changes:
            return self.state.paths.training_coef()
        return np.zeros(self.state.paths.X.shape[1])

    @cached_property
    def coefficients(self) -> Coefficients:
        trace = self.trace
        assert trace is not None
        coef = trace.coef - self.baseline[trace.features]
        return Coefficients(trace.x, coef, trace.features, self.state.problem.data.feature_names)

    def _ends(self) -> tuple[float, float]:
        return self.coefficients.widened(*self.state.window)


class PenaltyPlotData(LassoPlotData):
    """The cursor is on the penalty, and the fit has not seen the headline's row."""

    state: PenaltyMethod

    @cached_property
    def trace(self) -> Trace | None:
        return along_penalty(self.state.paths)

    @cached_property
    def baseline(self) -> Floats:
        return np.zeros(self.state.paths.X.shape[1])

    def _candidate_labels(self, x: Floats) -> float:
        return self.state.problem.truth

    def name_positions(self, x: Floats) -> list[str]:
        return [f"λ / λmax = {10**-each:.3g}" for each in x.tolist()]

    def _home(self) -> float:
        return -math.log10(self.state.settings.penalty)

    @cached_property
    def axis(self) -> Axis:
        ends = self.coefficients.widened(0, DECADES)
        return Axis("penalty λ / λmax (weaker to the right)", *ends, power=-1)

    @cached_property
    def prediction(self) -> Track:
        """The prediction for the headline's row at the cursor."""
        x, residuals = self.scores
        return interpolate(self.position, x, self.state.problem.truth - residuals[:, -1])

    @cached_property
    def rank(self) -> Track:
        """The held-out row's rank, which steps wherever its score crosses another."""
        knots, residuals = self.scores
        if not self.state.problem.has_truth:
            return pick([residuals.shape[1]], 0)
        x = np.union1d(knots, self.cursor)
        sizes = np.abs(interpolate_frames(x, knots, residuals))
        margins = sizes[:, :-1] - sizes[:, -1:]
        is_below = margins < 0
        segment, row = np.nonzero(is_below[1:] != is_below[:-1])
        before = margins[segment, row]
        after = margins[segment + 1, row]
        edges = x[segment] + np.diff(x)[segment] * before / (before - after)
        order = np.argsort(edges)
        changes = np.where(after < 0, 1, -1)[order]
        ranks = 1 + np.cumsum([is_below[0].sum(), *changes])
        return steps(self.position, edges[order], ranks)


def make_plot_data(
    state: SetsState, cursor: float | None = None, level: float | None = None
) -> SetsPlotData[Any]:
    if isinstance(state, PenaltyMethod):
        return PenaltyPlotData(state, cursor)
    if isinstance(state, LassoMethod):
        return LassoPlotData(state, cursor)
    assert isinstance(state, ScoreMethod)
    return ScorePlotData(state, cursor)
