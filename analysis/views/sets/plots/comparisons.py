"""Other methods' sets, the linearised one's error, and the models' quarters."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.formatting import format_number, format_percent
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed, message
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, RED
from pathlens.analysis.plotting.marks import LIMIT, TRUTH, Caption
from pathlens.analysis.views.sets import sentences
from pathlens.analysis.views.sets.methods.lasso import METHOD_NAMES
from pathlens.analysis.views.sets.plots.plot_data import LassoPlotData, SetsPlotData

ABOUT = {
    "exact": "every label, on the true path",
    "linearized": "straight lines between refits",
    "approximate": "refits now and then, within the labels' range",
    "grid": "100 refits, within the labels' range",
    "split": "fits half the rows, ranks the other half",
    "oracle": "one refit, knowing the true label",
}
# Errors are drawn no lower than this share of the labels' range: a log axis has no zero.
MIN_ERROR = 1e-8
_QUARTERS = {1.0: "lowest ¼", 2.0: "second", 3.0: "third", 4.0: "highest ¼"}


def methods(plot_data: LassoPlotData) -> hv.Overlay:
    state = plot_data.state
    problem = plot_data.state.problem
    ends = [end for pieces in state.sets.values() for piece in pieces for end in piece]
    near = [*problem.truths, *filter(state.is_near, ends)]
    low, high = state.window if len(near) < 2 + len(problem.truths) else (min(near), max(near))
    room = 0.1 * (high - low) or problem.spread
    low, high = low - room, high + room
    sides = []
    drawn = []
    captions = [Caption(x, 1.05, "true value", GREEN) for x in problem.truths]
    for index, method in enumerate(METHOD_NAMES):
        colour = BLUE if method == "exact" else GREY
        pieces = state.sets.get(method, [])
        for start, end in pieces:
            if start < high and end > low:
                sides.append((max(start, low), -index - 0.22, min(end, high), -index + 0.22))
                drawn.append(method)
        if method in state.sets and not pieces:
            captions.append(
                Caption(low, -index, "nothing within the labels' range", baseline="middle")
            )
        if method == "oracle" and not problem.has_truth:
            captions.append(Caption(low, -index, "needs the true label", baseline="middle"))
        if pieces and pieces[0][0] < low:
            captions.append(Caption(low, -index, "◂", colour, "right", "middle"))
        if pieces and pieces[-1][1] > high:
            captions.append(Caption(high, -index, "▸", colour, "left", "middle"))
    names = {-float(index): name for index, name in enumerate(METHOD_NAMES.values())}
    colours = [BLUE if method == "exact" else GREY for method in drawn]
    return framed(
        "The set, by six methods",
        Axis(problem.data.target_name, low - room / 2, high + room / 2),
        Axis("", -len(ABOUT) + 0.5, 1.05, ticks=names, grid=False),
        marks.boxes(
            "sets",
            *np.reshape(sides, (-1, 4)).T,
            color=colours,
            line_color=colours,
            words=[sentences.describe_set(state.sets[method], problem.spread) for method in drawn],
            about=[ABOUT[method] for method in drawn],
            hover=(("set", "@words"), ("method", "@about")),
        ),
        marks.vertical("truth", problem.truths, **TRUTH),
        marks.captions(*captions),
    )


def errors(plot_data: LassoPlotData) -> hv.Overlay:
    state = plot_data.state
    problem = plot_data.state.problem
    (low, high) = plot_data.state.label_range
    title = "How far the linearised coefficients stray"
    floor = MIN_ERROR * problem.spread
    if not state.paths.is_curved:
        text = (
            "The quadratic path is straight, so there\nis no error. Choose another loss to see it."
        )
        return message(title, text)
    x = np.array([*state.errors])
    (error, bound) = np.reshape([*state.errors.values()], (-1, 2)).T
    error, bound, unbounded = np.maximum(error, floor), np.maximum(bound, floor), np.isinf(bound)
    top = 100 * max(error.max(initial=floor), bound[~unbounded].max(initial=0.0))
    edges = np.r_[x[:1], (x[1:] + x[:-1]) / 2, x[-1:]][
        np.flatnonzero(np.diff(np.r_[0, unbounded, 0]))
    ]
    captions = "published bound" + (" (infinite where shaded)" if unbounded.any() else "")
    return framed(
        title,
        Axis("candidate label z", low, high),
        Axis("distance", error.min(initial=top / 100) / 2, top, log=True),
        marks.bands("unbounded", edges[::2], edges[1::2], color=RED, alpha=0.08),
        marks.curve(
            "bound", x, np.where(unbounded, np.nan, bound), hover=(("bound", "@y"),), **LIMIT
        ),
        marks.curve("error", x, error, color=BLUE, line_width=2, hover=(("error", "@y"),)),
        marks.captions(
            Caption(low, top, "error", BLUE), Caption(high, top, captions, RED, "right")
        ),
    )


def quarters(plot_data: SetsPlotData[Any]) -> hv.Overlay:
    state = plot_data.state
    rows = plot_data.state.quarters()
    target = state.problem.data.target_name
    aim = 1 - state.settings.alpha
    spread = state.problem.spread
    widths = np.array([row.width for row in rows])
    top = float(widths[np.isfinite(widths)].max(initial=0)) or spread
    left = np.array([row.quarter - (0.42 if row.model == "lasso" else 0.0) for row in rows])
    heights = np.minimum(widths, top)
    colours = [GREY if r.model == "lasso" else BLUE for r in rows]
    captions = [Caption(2.5, 0.75 * top, "Holding out rows…", align="center", baseline="middle")]
    if rows:
        captions = [
            Caption(0.5, 1.5 * top, "lasso", GREY),
            Caption(1.2, 1.5 * top, rows[-1].model, BLUE),
            Caption(4.5, 1.5 * top, "red: too few covered", RED, "right"),
        ]
    for row, y, colour in zip(rows, heights, colours, strict=True):
        short = row.coverage < aim - 2 * np.sqrt(aim * (1 - aim) / row.rows)
        side, gap = ("right", 0.03) if row.model == "lasso" else ("left", -0.03)
        text = f"{row.coverage:.0%}"
        captions.append(
            Caption(row.quarter + gap, y, text, RED if short else colour, side, "bottom")
        )
    about = [
        f"{row.model}, {row.rows} rows near {format_number(row.prediction, spread)}: "
        f"width {format_number(row.width, spread)}"
        for row in rows
    ]
    sides = left, 0 * left, left + 0.42, heights
    return framed(
        f"Width, and the share covered (aim: {format_percent(aim)})",
        Axis(f"held-out rows, by predicted {target}", 0.5, 4.5, ticks=_QUARTERS, grid=False),
        Axis("median width", 0, 1.5 * top),
        marks.boxes(
            "bars", *sides, color=colours, alpha=0.75, words=about, hover=(("", "@words"),)
        ),
        marks.captions(*captions),
    )
