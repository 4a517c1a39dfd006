"""The traced part of a lasso path, cut to what a plot shows."""

from dataclasses import dataclass

import numpy as np

from pathlens.analysis.views.sets.methods.lasso import LassoMethod
from pathlens.analysis.views.sets.methods.lasso_paths import LassoPaths
from pathlens.solvers import ConformalPath, Event
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso.coefficients import Polyline

MAX_POINTS = 600
MAX_RESIDUALS = 400_000


@dataclass(frozen=True)
class Trace:
    """Coefficients are for one standard deviation of each feature."""

    x: Floats
    """It rises: the label, or for the path in λ the powers of ten by which λ is below λmax."""
    features: Ints
    coef: Floats
    intercept: Floats
    events: list[Event]
    """They are sorted, with `where` in the units of x."""

    def predictions(self, state: LassoMethod) -> Floats:
        """Return the prediction for the headline's row at each x."""
        row = state.paths.X[state.problem.index, self.features]
        return np.asarray(self.intercept + self.coef @ row)

    def fitted(self, state: LassoMethod) -> tuple[Floats, Floats, Floats]:
        """Return some or all of x, the fits at each, and the labels. The headline's row is last."""
        y = state.problem.data.y
        index = state.problem.index
        kept = _spread_out(len(self.x), MAX_RESIDUALS // len(y))
        order = np.append(np.delete(np.arange(len(y)), index), index)
        X = state.paths.X[np.ix_(order, self.features)]
        return self.x[kept], self.intercept[kept, None] + self.coef[kept] @ X.T, y[order]


def along_label(
    paths: LassoPaths, path: ConformalPath, window: tuple[float, float]
) -> Trace | None:
    line = path.polyline()
    if not len(line.at):
        return None
    x = paths.to_label(line.at)
    low, high = window
    # Only a finished straight path goes on past its last point.
    if paths.is_curved or not path.done:
        first, last = paths.to_label(path.rank_steps().edges[[0, -1]])
        low, high = max(low, first), min(high, last)
    if low >= high:
        return None
    values = np.column_stack([line.coef, line.intercept])
    inside = (low < x) & (x < high)
    values = np.vstack([_on_line(x, values, low), values[inside], _on_line(x, values, high)])
    clipped = Polyline(np.r_[low, x[inside], high], line.features, values[:, :-1], values[:, -1])
    events = [Event(paths.centre + paths.unit * e.where, e.kind, e.index) for e in path.events]
    return _thinned(paths, clipped, [event for event in events if low <= event.where <= high])


def along_penalty(paths: LassoPaths) -> Trace | None:
    path = paths.along_penalty
    line = path.polyline()
    if len(line.at) < 2:
        return None
    # What is straight in λ is curved on a logarithmic axis, and needs points in between.
    kinks = np.log10(paths.lam_max / line.at)
    x = np.union1d(kinks, np.arange(0, kinks[-1], 0.02))
    values = np.column_stack([line.coef, line.intercept])
    values = np.array([_on_line(-line.at, values, -paths.lam_max / 10**at) for at in x])
    events = [Event(np.log10(paths.lam_max / e.where), e.kind, e.index) for e in path.events]
    return _thinned(paths, Polyline(x, line.features, values[:, :-1], values[:, -1]), events)


def _on_line(x: Floats, values: Floats, at: float) -> Floats:
    """Interpolate the rows of `values`, and extrapolate beyond the ends of x."""
    after = int(np.clip(np.searchsorted(x, at), 1, len(x) - 1))
    length = x[after] - x[after - 1]
    share = (at - x[after - 1]) / length if length else 1.0
    point: Floats = values[after - 1] + share * (values[after] - values[after - 1])
    return point


def _spread_out(count: int, limit: int) -> Ints:
    return np.linspace(0, count - 1, min(count, limit)).round().astype(np.intp)


def _thinned(paths: LassoPaths, line: Polyline, events: list[Event]) -> Trace:
    kept = _spread_out(len(line.at), MAX_POINTS)
    used = line.coef.any(axis=0)
    return Trace(
        line.at[kept],
        line.features[used],
        paths.unit * line.coef[kept][:, used],
        paths.to_label(line.intercept[kept]),
        sorted(events, key=lambda event: event.where),
    )
