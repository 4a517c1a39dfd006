"""The set: from the typicalness of each label, or at each of a row of penalties."""

import math
from functools import singledispatch
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, ORANGE, RED
from pathlens.analysis.plotting.keyframes import Track
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, MAIN, TRUTH, Caption
from pathlens.analysis.views.sets import sentences
from pathlens.analysis.views.sets.plots.plot_data import DECADES, PenaltyPlotData, SetsPlotData

_CURVE: dict[str, Any] = {"color": BLUE, "line_width": 2, "role": MAIN}
_CURVE |= {"hover": (("value", "@y{0.[000]}"),)}
TOP = 1.14


def _cursor_marks(plot_data: SetsPlotData[Any], y: Track) -> list[hv.Element]:
    point = marks.dots("point", plot_data.position, y, size=10, color=ORANGE, role=CURSOR)
    return [marks.cursor(plot_data.cursor), point]


@singledispatch
def plot(plot_data: SetsPlotData[Any]) -> hv.Overlay:
    state = plot_data.state
    problem = plot_data.state.problem
    (low, high) = plot_data.state.window
    edges = plot_data.steps.edges
    threshold = 1 - state.largest_rank / state.ranked_count
    seen = (edges[1:] > low) & (edges[:-1] < high)
    x = np.clip(np.column_stack([edges[:-1], edges[1:]])[seen], low, high).ravel()
    captions = [
        Caption(high, threshold, f"threshold {threshold:.3g}", RED, "right", "bottom"),
        *(Caption(x, TOP, "true value", GREEN) for x in problem.truths),
    ]
    exact = state.intervals or [(low, high)]
    if exact[0][0] < low:
        captions.append(Caption(low, 0.7, "◂ goes on", BLUE))
    if exact[-1][1] > high:
        captions.append(Caption(high, 0.7, "goes on ▸", BLUE, "right"))
    return framed(
        "The set holds the labels that look typical enough",
        plot_data.axis,
        Axis("π(z)", -0.02, TOP),
        marks.bands(
            "set",
            *plot_data.shaded,
            color=BLUE,
            alpha=0.16,
            words=[sentences.describe_set([piece], problem.spread) for piece in plot_data.pieces],
            hover=(("in the set", "@words"),),
            role=MAIN,
        ),
        marks.horizontal("threshold", [threshold], **LIMIT),
        marks.vertical("truth", problem.truths, **TRUTH),
        marks.curve("curve", x, np.repeat(plot_data.steps.typicalness[seen], 2), **_CURVE),
        *_cursor_marks(plot_data, plot_data.typicalness),
        marks.captions(*captions),
    )


@plot.register
def _along_penalty(plot_data: PenaltyPlotData) -> hv.Overlay:
    """Plot the set at each of a row of penalties, as upright bars."""
    state = plot_data.state
    problem = plot_data.state.problem
    assert plot_data.trace is not None
    ends = [end for pieces in state.sweep.values() for piece in pieces for end in piece]
    near = [problem.lowest, problem.highest, problem.truth, *filter(state.is_near, ends)]
    low, high = min(near) - 0.1 * problem.spread, max(near) + 0.1 * problem.spread
    bars = [
        (share, max(start, low), min(end, high))
        for share, pieces in state.sweep.items()
        for start, end in pieces
        if start < high and end > low
    ]
    shares, bottom, top = np.reshape(bars, (-1, 3)).T
    x = -np.log10(shares)
    chosen = -math.log10(state.settings.penalty)
    return framed(
        "How the prediction and its set depend on the penalty",
        plot_data.axis,
        Axis(problem.data.target_name, low, high),
        marks.boxes(
            "sweep",
            *(x - 0.05, bottom, x + 0.05, top),
            color=BLUE,
            alpha=0.3,
            words=[sentences.describe_set(state.sweep[share], problem.spread) for share in shares],
            hover=(("set", "@words"),),
            role=MAIN,
        ),
        marks.vertical("chosen", [chosen], **LIMIT),
        marks.horizontal("truth", problem.truths, **TRUTH),
        marks.curve("curve", plot_data.trace.x, plot_data.trace.predictions(state), **_CURVE),
        *_cursor_marks(plot_data, plot_data.prediction),
        marks.captions(
            Caption(chosen, high, "your λ", RED, "right" if chosen > DECADES / 2 else "left"),
            *(Caption(DECADES, y, "true value", GREEN, "right", "bottom") for y in problem.truths),
        ),
    )
