"""What has been found so far, in the data's own units."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pathlens.analysis.sets.model import Model
from pathlens.analysis.sets.settings import SetsSettings
from pathlens.solvers import AdaptivePath, ConformalPath, CoverageStudy, Event, PenaltyPath
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.coefficients import Polyline
from pathlens.solvers.conformal.ranks import Intervals, RankSteps, largest_rank
from pathlens.solvers.conformal.study import Summary as Coverage

# Ends of a set further than this many ranges from the labels are told in words, but not plotted.
NEAR = 2
MOST_POINTS = 600
MOST_RESIDUALS = 400_000


class Quarter(NamedTuple):
    """The held-out rows with a quarter of one model's predictions. The width is their median."""

    model: str
    quarter: int
    rows: int
    prediction: float
    coverage: float
    width: float


@dataclass
class Findings:
    model: Model
    settings: SetsSettings
    adaptive: AdaptivePath | None = None
    """It gives the answer, unless the plain lasso does."""
    compared: dict[str, Floats] = field(default_factory=dict)
    """By model, a line for each held-out row: its prediction, its width, and 1 if it is covered."""
    sets: dict[str, Intervals] = field(default_factory=dict)
    predictions: dict[int, tuple[float, Intervals]] = field(default_factory=dict)
    """The prediction and the exact set, by row number."""
    searched: dict[int, tuple[float, float]] = field(default_factory=dict)
    """By row number, the labels outside which the lasso's set may have further pieces."""
    failed: set[int] = field(default_factory=set)
    """The new rows whose trace rounding has ended."""
    gap: float | None = None
    sweep: dict[float, Intervals] = field(default_factory=dict)
    """The set at each λ/λmax."""
    errors: dict[float, tuple[float, float]] = field(default_factory=dict)
    """The linearised method's error at each label, and its bound."""
    study: CoverageStudy | None = None

    @property
    def path(self) -> ConformalPath | PenaltyPath:
        """The lasso's, as the settings follow it."""
        return self.model.along_penalty if self.settings.along == "penalty" else self.model.exact

    @property
    def ranks(self) -> int:
        """How many scores are ranked, with the candidate's."""
        return (self.adaptive or self.model.exact).rows

    @property
    def largest_rank(self) -> int:
        """Of a label that is in the set."""
        return largest_rank(self.ranks, self.settings.alpha)

    @property
    def prediction(self) -> float:
        if self.adaptive:
            return self.adaptive.prediction
        return self.model.centre + self.model.unit * self.model.exact.prediction

    def rank_steps(self) -> RankSteps:
        if self.adaptive:
            steps = self.adaptive.rank_steps()
        else:
            steps = self.model.exact.rank_steps()
            steps = replace(steps, edges=self.model.label(steps.edges))
        if self.settings.model == "lasso" or not len(steps.ranks):
            return steps
        edges, ranks, pieces = steps.edges, steps.ranks, steps.accepted(self.largest_rank)
        if not self._is_cut(self.model.row_number, self.prediction, pieces):
            return steps
        first = int(edges.searchsorted(0, "right"))
        edges, ranks = (
            np.r_[edges[0], 0.0, edges[first:]],
            np.append(self.ranks, ranks[first - 1 :]),
        )
        return replace(steps, edges=edges, ranks=ranks)

    def answer(self, pieces: Intervals) -> None:
        """Take the exact set of the headline's row."""
        row = self.model.row_number
        self.predictions[row] = self.floored(row, self.prediction, pieces)
        self.sets["exact"] = self.predictions[row][1]

    def floored(self, row: int, prediction: float, pieces: Intervals) -> tuple[float, Intervals]:
        """Unless the lasso was asked for, no answer goes below zero where no label does."""
        if not self._is_cut(row, prediction, pieces):
            return prediction, pieces
        return max(prediction, 0.0), [(max(low, 0.0), high) for low, high in pieces if high > 0]

    def _is_cut(self, row: int, prediction: float, pieces: Intervals) -> bool:
        if self.settings.model == "lasso" or self.model.lowest < 0:
            return False
        if not pieces or not pieces[0][0] < 0 < pieces[-1][1] or self.largest_rank == self.ranks:
            return False
        # Beyond the data, a negative fit may be right.
        return row not in self.failed and (prediction >= 0 or row not in self.rows_outside)

    @cached_property
    def rows_outside(self) -> set[int]:
        upload = self.settings.regression
        cautions = [*self.model.far_out, *(upload.warnings if upload else ())]
        return {row for caution in cautions for row in caution.rows}

    def set_so_far(self, steps: RankSteps) -> Intervals:
        """While the path is being traced, the set is known only as far as that has got."""
        if "exact" in self.sets:
            return self.sets["exact"]
        return steps.accepted(self.largest_rank)

    def coverage(self) -> dict[str, Coverage]:
        """Of each method, as far as the study has got."""
        if self.adaptive:
            return {
                name: Coverage(name, len(lines), lines[:, 2].mean(), *_lengths(lines[:, 1]), 0.0)
                for name, lines in self.compared.items()
            }
        rows = self.study.summary() if self.study else []
        return {row.method: replace(row, length=self.model.unit * row.length) for row in rows}

    def quarters(self) -> list[Quarter]:
        found = []
        for name, lines in self.compared.items():
            parts = np.array_split(lines[np.argsort(lines[:, 0], kind="stable")], 4)
            for place, (at, widths, covered) in enumerate((part.T for part in parts), 1):
                middles = float(np.median(at)), float(covered.mean()), _lengths(widths)[0]
                found.append(Quarter(name, place, len(at), *middles))
        return found

    def is_near(self, label: float) -> bool:
        reach = NEAR * self.model.spread
        return self.model.lowest - reach <= label <= self.model.highest + reach

    @property
    def near_ends(self) -> list[float]:
        return [end for piece in self.sets.get("exact", []) for end in piece if self.is_near(end)]

    @property
    def usual_range(self) -> tuple[float, float]:
        """The labels, with room for most sets. It does not move while a slider does."""
        model = self.model
        low, high = min(model.lowest, model.truth), max(model.highest, model.truth)
        return low - 0.3 * model.spread, high + 0.3 * model.spread

    @property
    def window(self) -> tuple[float, float]:
        """The labels that the plots show."""
        (low, high), room = self.usual_range, 0.08 * self.model.spread
        ends = self.near_ends
        if "exact" in self.sets:
            ends += filter(self.is_near, [self.prediction])
        if self.adaptive and self.adaptive.sets.none_negative:
            low = max(low, -room / 2)
        return min([low, *(end - room for end in ends)]), max([high, *(end + room for end in ends)])


def _lengths(widths: Floats) -> tuple[float, int]:
    return float(np.median(widths)), int(np.isinf(widths).sum())


def scores_along(found: Findings, path: AdaptivePath) -> tuple[Floats, Floats]:
    """Labels across the window, most near the set, and at each all scores, the candidate's last."""
    low, high = found.window
    ends = np.clip([found.prediction, *found.near_ends], low, high)
    near = np.linspace(1.5 * min(ends) - max(ends) / 2, 1.5 * max(ends) - min(ends) / 2, 60)
    labels = np.unique(np.r_[np.linspace(low, high, 60), near, ends].clip(low, high))
    return labels, path.scores(labels)


@dataclass(frozen=True)
class Traced:
    """The traced part of a path, for one standard deviation of each feature."""

    x: Floats
    """Rising: the label, or for the path in λ the powers of ten by which λ is below λmax."""
    features: Ints
    coef: Floats
    intercept: Floats
    events: list[Event]
    """Sorted, with `where` in the units of x."""

    def predictions(self, model: Model) -> Floats:
        """For the held-out row."""
        return np.asarray(self.intercept + self.coef @ model.X[model.row, self.features])

    def residuals(self, model: Model, x_is_label: bool) -> tuple[Floats, Floats]:
        """Some or all of x, and at each all residuals with the held-out row's last."""
        kept = _spread_out(len(self.x), MOST_RESIDUALS // len(model.y))
        order = np.append(np.delete(np.arange(len(model.y)), model.row), model.row)
        fitted = (
            self.intercept[kept, None] + self.coef[kept] @ model.X[np.ix_(order, self.features)].T
        )
        residuals = model.data.y[order] - fitted
        if x_is_label:
            residuals[:, -1] = self.x[kept] - fitted[:, -1]
        return self.x[kept], residuals


def along_label(model: Model, path: ConformalPath, window: tuple[float, float]) -> Traced | None:
    line, edges = path.polyline(), path.rank_steps().edges
    if not len(line.at):
        return None
    x = model.label(line.at)
    # Past its last point, a straight path goes on; so does the final piece of a finished one.
    reach = (-np.inf, np.inf) if path.done and not model.curved else model.label(edges[[0, -1]])
    low, high = max(window[0], reach[0]), min(window[1], reach[1])
    if low >= high:
        return None
    values = np.column_stack([line.coef, line.intercept])
    inside = (low < x) & (x < high)
    values = np.vstack([_on_line(x, values, low), values[inside], _on_line(x, values, high)])
    clipped = Polyline(np.r_[low, x[inside], high], line.features, values[:, :-1], values[:, -1])
    events = [Event(model.centre + model.unit * e.where, e.kind, e.index) for e in path.events]
    return _traced(model, clipped, [event for event in events if low <= event.where <= high])


def along_penalty(model: Model) -> Traced | None:
    path = model.along_penalty
    line = path.polyline()
    if len(line.at) < 2:
        return None
    # What is straight in λ is curved on a logarithmic axis, and needs points in between.
    kinks = np.log10(model.lam_max / line.at)
    x = np.union1d(kinks, np.arange(0, kinks[-1], 0.02))
    values = np.column_stack([line.coef, line.intercept])
    values = np.array([_on_line(-line.at, values, -model.lam_max / 10**at) for at in x])
    events = [Event(np.log10(model.lam_max / e.where), e.kind, e.index) for e in path.events]
    return _traced(model, Polyline(x, line.features, values[:, :-1], values[:, -1]), events)


def _on_line(x: Floats, values: Floats, at: float) -> Floats:
    after = int(np.clip(np.searchsorted(x, at), 1, len(x) - 1))
    length = x[after] - x[after - 1]
    share = (at - x[after - 1]) / length if length else 1.0
    point: Floats = values[after - 1] + share * (values[after] - values[after - 1])
    return point


def _spread_out(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _traced(model: Model, line: Polyline, events: list[Event]) -> Traced:
    kept, used = _spread_out(len(line.at), MOST_POINTS), line.coef.any(axis=0)
    return Traced(
        line.at[kept],
        line.features[used],
        model.unit * line.coef[kept][:, used],
        model.label(line.intercept[kept]),
        sorted(events, key=lambda event: event.where),
    )
