"""The lasso's coefficients along the label or the penalty, or another method's scores."""

from functools import singledispatch
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.coefficients import compact
from pathlens.analysis.plotting.colours import BLUE, FAINT, ORANGE, RED
from pathlens.analysis.plotting.marks import LIMIT, MAIN, Caption
from pathlens.analysis.views.sets.plots.plot_data import (
    LassoPlotData,
    PenaltyPlotData,
    SetsPlotData,
)
from pathlens.analysis.views.sets.plots.trace import along_label

MAX_LINES = 40


@singledispatch
def plot(plot_data: SetsPlotData[Any]) -> hv.Overlay:
    """Plot the candidate's score, some of the others, and the one that it must not pass."""
    state = plot_data.state
    labels, signed = plot_data.scores
    sizes = np.abs(signed.T)
    others = len(sizes) - 1
    limit = np.sort(sizes[:-1], axis=0)[min(state.largest_rank, others) - 1]
    order = np.argsort(sizes[:-1, sizes[-1].argmin()])
    shown = order[np.linspace(0, others - 1, min(others, MAX_LINES)).round().astype(int)]
    top = 2.2 * float(np.median(limit)) or 1.0
    limits = []
    captions = []
    if not state.has_too_few_rows:
        end, side = (0, "left") if 2 * state.prediction > sum(state.window) else (-1, "right")
        height = min(limit[end], 0.8 * top)
        captions.append(Caption(labels[end], height, "the limit", RED, side, "bottom"))
        limits.append(marks.curve("limit", labels, limit, **LIMIT | {"line_width": 2}))
    lines = [labels] * len(shown), list(compact(sizes[shown]))
    return framed(
        "In the set while the new row's score (orange) is under the limit; grey: other rows",
        plot_data.axis,
        Axis(plot_data.score_label, 0, top),
        marks.bands("set", *plot_data.shaded, color=BLUE, alpha=0.08),
        marks.lines("others", *lines, color=FAINT, alpha=0.45, line_width=1),
        *limits,
        marks.curve("own", labels, sizes[-1], color=ORANGE, line_width=2.5, role=MAIN),
        marks.cursor(plot_data.cursor),
        marks.captions(*captions),
    )


@plot.register
def _along_label(plot_data: LassoPlotData) -> hv.Overlay:
    settings = plot_data.state.settings
    behind = [marks.bands("set", *plot_data.shaded, color=BLUE, alpha=0.08)]
    if settings.linearized:
        behind.append(_linearized(plot_data))
    label = "change in coefficient per s.d." if settings.changes else "coefficient per s.d."
    return _coefficients(plot_data, "How the candidate label pulls the coefficients", label, behind)


@plot.register
def _along_penalty(plot_data: PenaltyPlotData) -> hv.Overlay:
    title = "Features enter as the penalty weakens"
    return _coefficients(plot_data, title, "coefficient per s.d.", [])


def _coefficients(
    plot_data: LassoPlotData, title: str, label: str, behind: list[hv.Element]
) -> hv.Overlay:
    assert plot_data.trace is not None
    lines, axis = plot_data.coefficients, plot_data.axis
    captions = lines.labels()
    if not len(lines.features):
        text = "No feature is active here. Lower the penalty to let some in."
        captions.append(Caption((axis.low + axis.high) / 2, 0, text, align="center"))
    return framed(
        f"{title}; dots are kinks",
        axis,
        Axis(label, *lines.heights),
        *behind,
        lines.lines(),
        lines.kinks(plot_data.trace.events),
        marks.cursor(plot_data.cursor),
        marks.captions(*captions),
    )


def _linearized(plot_data: LassoPlotData) -> hv.Contours:
    state = plot_data.state
    colours = plot_data.coefficients.colours
    trace = None
    if "linearized" in state.sets:
        trace = along_label(state.paths, state.paths.linearized, state.window)
    xs = []
    ys = []
    shades = []
    if trace:
        main = np.isin(trace.features, list(colours))
        ys = list((trace.coef - plot_data.baseline[trace.features]).T[main])
        xs = [trace.x] * len(ys)
        shades = [colours[feature] for feature in trace.features[main]]
    return marks.lines("linearized", xs, ys, color=shades, line_dash="dashed", line_width=1.5)
