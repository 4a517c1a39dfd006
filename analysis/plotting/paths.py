"""The main plot of each bare solver path, in the solver's own units."""

from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from pathlens.analysis.plotting import marks, standalone
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.coefficients import Coefficients
from pathlens.analysis.plotting.colours import BLUE, RED
from pathlens.solvers import (
    AdaptivePath,
    AdaptiveSets,
    BaselinePath,
    CalibratedQuantiles,
    ConformalPath,
    CoverageStudy,
    InputError,
    LazyPath,
    PenaltyCrossValidation,
    PenaltyPath,
    PosteriorPath,
    QuantileFolds,
    QuantilePath,
    QuantileSurface,
    Replications,
)
from pathlens.solvers.arrays import Floats
from pathlens.solvers.design.optimal import SolverPath
from pathlens.solvers.design.path import DesignPath
from pathlens.solvers.design.rounding import RunSheet
from pathlens.solvers.hierarchical.discrepancy import ScaleSearch
from pathlens.solvers.hierarchical.ias import IasPath
from pathlens.solvers.hierarchical.path import MapPath
from pathlens.solvers.online.path import OnlinePath
from pathlens.solvers.online.tuning import Tuning

MAX_LINES = 300


def plot(path: object) -> hv.Overlay:
    draw = next((_PLOTS[kind] for kind in type(path).__mro__ if kind in _PLOTS), None)
    if not isinstance(path, LazyPath) or draw is None:
        raise InputError(
            f"Cannot plot a {type(path).__name__}. Pass a solver's path, such as that of "
            "penalty_path, or call plot() on the result of an analysis."
        )
    standalone.load_backends()
    return standalone.finish(draw(path, path.to_frame()))


def _axis(label: str, values: Any, log: bool = False, margin: float = 0.04) -> Axis:
    values = np.asarray(values, float)
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    ends = np.array([values.min(), values.max()] if values.size else [1.0, 1.0])
    ends = np.log(ends) if log else ends
    room = margin * np.ptp(ends) if np.ptp(ends) else 0.5 * abs(ends[0]) or 1.0
    ends += [-room, room]
    low, high = np.exp(ends) if log else ends
    return Axis(label, low, high, log=log)


def _lines(title: str, across: str, upward: str, table: pd.DataFrame, log: bool = False) -> Any:
    """Plot each column as a line against the index. On a log axis x falls to the right."""
    table = table.sort_index(ascending=not log, kind="stable")
    x = table.index.to_numpy(float)
    coef = table.to_numpy(float)
    sizes = np.abs(coef).max(axis=0, initial=0.0)
    used = np.sort(np.argsort(-sizes, kind="stable")[: min(MAX_LINES, np.count_nonzero(sizes))])
    if not len(x):
        raise InputError("The path has no points to plot. Trace it over a wider range.")
    lines = Coefficients(x, coef[:, used], used, list(map(str, table.columns)))
    span = _axis(across, x, log, margin=0)
    if log:
        ends = np.exp(lines.widened(np.log(span.high), np.log(span.low)))
    else:
        ends = np.array(lines.widened(span.low, span.high))
    axes = Axis(across, ends[0], ends[1], log=log), Axis(upward, *lines.heights)
    return framed(title, *axes, lines.lines(), marks.captions(*lines.labels()))


def _refined(table: pd.DataFrame) -> pd.DataFrame:
    """Add points, since what is straight in λ is curved on a logarithmic axis."""
    table = table[table.index > 0].groupby(level=0).last()
    if len(table) < 2:
        return table
    lams = table.index.union(np.geomspace(table.index[0], table.index[-1], 200)[1:-1])
    return table.reindex(lams).interpolate("index")


def _along_label(_: Any, frame: pd.DataFrame) -> Any:
    table = frame.set_index(frame.columns[0]).iloc[:, 1:]
    return _lines("The coefficients along the label", "candidate label z", "coefficient", table)


def _along_penalty(_: Any, frame: pd.DataFrame) -> Any:
    table = _refined(frame.set_index(frame.columns[0]).iloc[:, 1:])
    return _lines("The coefficients along the penalty", "λ", "coefficient", table, log=True)


def _weights(_: Any, frame: pd.DataFrame) -> Any:
    table = frame.pivot_table("weight", "lam", "candidate", fill_value=0.0)
    table = _refined(table.iloc[:, np.sort(np.argsort(-table.max().to_numpy())[:MAX_LINES])])
    return _lines("The best design along λ", "λ", "weight", table, log=True)


def _along_priors(_: Any, frame: pd.DataFrame) -> Any:
    table = frame.set_index("t").iloc[:, 5:]
    return _lines("The estimate along the path of priors", "t", "coefficient", table)


def _over_time(path: Any, _: pd.DataFrame) -> Any:
    history = path.history()
    table = pd.DataFrame(history.coef, history.t).rename(columns=lambda j: f"x{j}")
    return _lines("The estimate as the rows arrive", "rows seen", "coefficient", table)


def _line(title: str, x: Axis, y: Axis, xs: Floats, ys: Floats, joined: bool = True) -> Any:
    ys = np.where(np.isfinite(ys), np.clip(ys, y.low, y.high), np.nan)
    if joined and len(xs) > 1:
        return framed(title, x, y, marks.curve("curve", xs, ys, color=BLUE, line_width=2))
    return framed(title, x, y, marks.dots("points", xs, ys, color=BLUE, size=7))


def _columns(title: str, x: str, y: str, logs: str, joined: bool, _: Any, frame: Any) -> Any:
    xs, ys = frame[x].to_numpy(float), frame[y].to_numpy(float)
    across, upward = ({"lam": "λ", "tau": "τ"}.get(n, n.replace("_", " ")) for n in (x, y))
    axes = _axis(across, xs, "x" in logs), _axis(upward, ys, "y" in logs)
    return _line(title, *axes, xs, ys, joined)


def _loss(path: Any, _: pd.DataFrame) -> Any:
    knots, losses = path.loss_curve()
    lams = np.union1d(knots, np.geomspace(knots.min(), knots.max(), 200))
    order = np.argsort(1 / knots)
    losses = np.interp(1 / lams, 1 / knots[order], losses[order])
    axes = _axis("λ", lams, log=True), _axis("validation loss", losses)
    return _line("The validation loss along λ", *axes, lams, losses)


def _best_lam(_: Any, frame: pd.DataFrame) -> Any:
    taus, lams = (frame[[f"{n}_from", f"{n}_to"]].to_numpy().ravel() for n in ("tau", "lam"))
    return _line("The best λ at each τ", _axis("τ", taus), _axis("λ", lams, log=True), taus, lams)


def _typicalness(_: Any, frame: pd.DataFrame) -> Any:
    labels = frame[["low", "high"]].to_numpy().ravel()
    x = _axis("candidate label z", labels)
    heights = frame["typicalness"].to_numpy().repeat(2)
    axes = x, Axis("π(z)", -0.02, 1.05)
    return _line("How typical each label is", *axes, labels.clip(x.low, x.high), heights)


def _refits(_: Any, frame: pd.DataFrame) -> Any:
    labels = frame[["low", "high"]].to_numpy(float)
    fits = frame["prediction"].to_numpy(float)
    x = _axis("candidate label z", labels)
    middles = labels.clip(x.low, x.high).mean(axis=1)
    return _line("The prediction of each refit", x, _axis("prediction", fits), middles, fits, False)


def _posterior(path: Any, _: pd.DataFrame) -> Any:
    """Plot the first quantity, as far as the certificate vouches for it."""
    parts = []
    first = np.array([0])
    for each in (each for each in path.segments if len(each.t)):
        posteriors = path.posteriors(each.t)
        ends = [posteriors.quantile(first, q)[:, 0] for q in (0.05, 0.5, 0.95)]
        parts.append(np.column_stack([each.t, *ends])[each.reliable])
    t, low, median, high = np.vstack(parts).T
    return framed(
        "The median and 90% interval, with the tipping points",
        _axis(path.along, path.span, path.logarithmic, margin=0),
        _axis(path.names[0], [*low, *high, 0.0]),
        marks.shapes("band", [np.r_[t, t[::-1]]], [np.r_[low, high[::-1]]], color=BLUE, alpha=0.25),
        marks.vertical("tips", path.tipping_points(0), color=RED, line_width=2),
        marks.horizontal("zero", [0.0], **marks.LIMIT),
        marks.curve("median", t, median, color=BLUE, line_width=2),
    )


def _coverage(_: Any, frame: pd.DataFrame) -> Any:
    shares = frame.groupby("method", sort=False)["covered"].mean()
    positions = np.arange(len(shares), dtype=float)
    ticks = dict(zip(positions.tolist(), shares.index, strict=True))
    axes = Axis("method", -0.5, len(shares) - 0.5, ticks=ticks), Axis("share covered", 0, 1.05)
    return _line("How often each method covers", *axes, positions, shares.to_numpy(float), False)


def _cases(_: Any, frame: pd.DataFrame) -> Any:
    numbers = frame.drop(columns="case", errors="ignore").select_dtypes("number")
    if numbers.empty:
        raise InputError("These results are not numbers. Plot what you need from to_frame().")
    name = str(numbers.columns[0])
    positions = np.arange(len(numbers), dtype=float)
    values = numbers.iloc[:, 0].to_numpy(float)
    return _line(
        "Each case", _axis("case", positions), _axis(name, values), positions, values, False
    )


_PLOTS: dict[type, Callable[[Any, pd.DataFrame], Any]] = {
    ConformalPath: _along_label,
    PenaltyPath: _along_penalty,
    AdaptivePath: _typicalness,
    BaselinePath: _refits,
    CoverageStudy: _coverage,
    Replications: _cases,
    QuantilePath: _loss,
    QuantileSurface: _best_lam,
    DesignPath: _weights,
    MapPath: _along_priors,
    OnlinePath: _over_time,
    PosteriorPath: _posterior,
} | {
    kind: partial(_columns, *how)
    for kind, how in {
        AdaptiveSets: ("Each row's label and fit", "fit", "label", "", False),
        QuantileFolds: ("The loss over all folds", "lam", "validation_loss", "x", True),
        PenaltyCrossValidation: ("The loss over all folds", "lam", "validation_loss", "x", True),
        CalibratedQuantiles: ("Unseen rows below each quantile", "tau", "share_below", "", True),
        SolverPath: ("The gap along the iterations", "iteration", "gap", "y", True),
        RunSheet: ("The runs of each candidate", "candidate", "runs", "", False),
        IasPath: ("The residual along the iterations", "iterations", "residual", "y", True),
        ScaleSearch: ("The misfit at each scale tried", "factor", "misfit", "x", False),
        Tuning: ("The loss at each step size tried", "factor", "loss", "x", False),
    }.items()
}
