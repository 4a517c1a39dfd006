"""The learner's detector and schedule, its regret, and a study's results."""

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed, message
from pathlens.analysis.plotting.colours import BLUE, ORANGE, RED
from pathlens.analysis.plotting.marks import MAIN, TRUTH, Caption
from pathlens.analysis.views.stream.plots.error import (
    NARROW,
    Frame,
    axis,
    log_frame,
    over_time,
    race,
    refining,
)
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData
from pathlens.analysis.views.stream.state import AIHT, REPLICATIONS
from pathlens.solvers.online import LossDetector

MAX_CHECKS = 500
# The regret plot lets a rival leave by the top at this multiple of AIHT's range.
HEADROOM = 4
INVITATION = (
    f"Is this stream typical? Run the same\nmethods on {REPLICATIONS} seeds, or sweep\n"
    "the noise or the share of outliers."
)


def _line(name: str, t: ArrayLike, values: ArrayLike, colour: str) -> hv.Curve:
    hover = ("rows seen", "@x{0,0}"), (name, "@y{0.[000]}")
    return marks.curve(name, t, values, color=colour, line_width=2, hover=hover, role=MAIN)


def detector(plot_data: StreamPlotData) -> hv.Overlay:
    source = plot_data.state.source
    path = plot_data.state.path
    title = "Crossing the threshold restarts AIHT"
    rule = path.recipe.detector
    checks = path.checks()
    if rule is None:
        return message(title, "These rules have no change detector.")
    if not len(checks):
        return message(title, f"The first check needs more\nthan {2 * rule.window:,} rows.")
    # Thinning keeps the peaks, which are what a reader looks for.
    groups = np.array_split(np.arange(len(checks)), min(len(checks), MAX_CHECKS))
    checks = checks[[group[checks["statistic"][group].argmax()] for group in groups]]
    gaps = np.searchsorted(checks["t"], path.times("restart"), side="right")
    t, statistic, threshold = (
        np.insert(checks[name].astype(float), gaps, np.nan)
        for name in ("t", "statistic", "threshold")
    )
    low = min(0.0, float(checks["statistic"].min()))
    high = float(max(checks["statistic"].max(), checks["threshold"].max()))
    room = 0.05 * (high - low)
    measure = "rise in loss (z)" if isinstance(rule, LossDetector) else "score contrast"
    return framed(
        title,
        Axis("rows seen", 0, source.rows),
        Axis(measure, low - room, high + 3 * room),
        marks.vertical("changes", list(source.changes), **TRUTH),
        _line("threshold", t, threshold, RED),
        _line("statistic", t, statistic, BLUE),
        marks.cursor(plot_data.cursor),
        marks.captions(Caption(0, float(threshold[0]), "threshold", RED, baseline="bottom")),
    )


def schedule(plot_data: StreamPlotData) -> hv.Overlay:
    state = plot_data.state
    t = plot_data.history.t
    records = state.path.records()[t - 1]
    rows = state.source.rows
    stepping = records["mass"] > 0  # the first rows of a start only measure the columns
    masses = np.where(stepping, records["mass"], np.nan)
    values = np.r_[records["epoch"], masses[stepping]]
    top = values.max() * 8
    return framed(
        "Epochs carry less and less movement",
        Axis("rows seen", 0, rows),
        Axis("interval, mass", values.min() / 2, top, log=True),
        refining(state),
        _line("interval", t, records["epoch"], BLUE),
        _line("mass", t, masses, ORANGE),
        marks.cursor(plot_data.cursor),
        marks.captions(
            Caption(0, top, "interval (rows)", BLUE),
            Caption(rows, top, "epoch mass (sum of steps)", ORANGE, "right"),
        ),
    )


def regrets(plot_data: StreamPlotData) -> hv.Overlay:
    state = plot_data.state
    lines, bands = over_time(state, lambda curves: curves.excess)
    values = np.concatenate([[0.0], *(y for _, y in lines.values())])
    reach = HEADROOM * (float(np.abs(state.curves.excess).max(initial=0.0)) or 1.0)
    bottom, top = float(values.min()), min(float(values.max()), reach)
    room = 0.06 * (top - bottom) or 1.0
    frame = Frame(0, state.source.rows, bottom - room, top + room, NARROW)
    ideal = "the best constant" if state.source.regimes is None else "the truth"
    return framed(
        f"Loss so far, beyond that of {ideal}",
        axis(state, "rows seen", frame),
        Axis("excess check loss", frame.bottom, frame.top),
        *race(state, lines, bands, frame, ("rows seen", "regret")),
        marks.cursor(plot_data.cursor),
    )


def study_results(plot_data: StreamPlotData) -> hv.Overlay:
    state = plot_data.state
    study = state.study
    if not study or not study.results:
        text = INVITATION if state.settings.can_study else "Studies need a noisy simulated stream."
        return message("The same methods on fresh streams", text)
    lines, bands = {}, {}
    for name in (learner.name for learner in state.learners if study.curves_of(learner.name)):
        levels, low, mean, high = study.steady_errors(name)
        lines[name] = (levels, mean)
        bands[name] = (levels, low, high)
    tried = [level for level, _ in study.results]
    left, right = min(tried), max(*tried, min(tried) + 0.05)
    errors = np.array([curves.steady for _, curves in study.curves_of(AIHT.name)] or [1.0])
    every = [np.r_[low, high] for _, low, high in bands.values()]
    frame = log_frame(left, right, errors, every, NARROW)
    return framed(
        "Error in the last fifth" + (", by seed" if study.varied == "seed" else ": mean, range"),
        axis(state, study.varied, frame),
        Axis("squared error", frame.bottom, frame.top, log=True),
        *race(state, lines, bands, frame, ("at", "error")),
    )
