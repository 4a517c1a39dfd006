"""The coefficients along the penalty, and the cross-validation curve below them."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, FAINT, GREEN, GREY, ORANGE, RED
from pathlens.analysis.plotting.line_names import NAME_HEIGHT, name, spread_labels
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.views.lasso.plots.plot_data import MAX_KINKS, LassoPlotData

RULES = {"best": ("best", RED, "left"), "one_se": ("one s.e.", GREEN, "right")}
# Overfitting may raise the curve to so many times its start before the plot cuts it off.
MAX_RISE = 2.5


def _chosen_lines(plot_data: LassoPlotData) -> list[hv.VLines]:
    positions = {rule: [position] for rule, position in plot_data.chosen.items()}
    return [
        marks.vertical(rule, positions.get(rule, []), **marks.LIMIT | {"color": colour})
        for rule, (_, colour, _) in RULES.items()
    ]


def coefficients(plot_data: LassoPlotData) -> hv.Overlay:
    model = plot_data.state.model
    lines = plot_data.coefficients
    title = "Features enter as the penalty weakens; dots are kinks"
    if model.is_ridge:
        title = "Ridge shrinks every coefficient, and drops none"
    return framed(
        title,
        plot_data.axis,
        Axis(model.target.coef_label, *lines.heights),
        marks.curve("zero", [0, plot_data.end], [0, 0], color=FAINT, line_width=1),
        *_chosen_lines(plot_data),
        lines.lines(),
        lines.kinks(plot_data.kinks[:MAX_KINKS]),
        marks.cursor(plot_data.cursor),
        marks.captions(*lines.labels()),
    )


def validation_curve(plot_data: LassoPlotData) -> hv.Overlay:
    state = plot_data.state
    empty = np.empty(0)
    x, loss, error = plot_data.band or (empty, empty, empty)
    training = state.training or (empty, empty)
    bottom, top = 0.0, 1.0
    captions = []
    if len(x):
        bottom = min((loss - error).min(), training[1].min(initial=np.inf))
        top = min((loss + error).max(), MAX_RISE * loss[0])
        room = 0.06 * (top - bottom) or 1.0
        bottom = max(bottom, 0.0) - room
        top += 2.5 * room
        ends = {("held out", BLUE): loss[-1]}
        if state.training:
            ends["training", ORANGE] = training[1][-1]
        gap = 1.3 * NAME_HEIGHT * (top - bottom)
        heights = spread_labels(np.array(list(ends.values())), gap, bottom, top)
        # A curve that leaves the plot is named where its band does.
        places = x[np.append(loss - error <= top, False).argmin() - 1], x[-1]
        captions += [
            name(at, y, *words) for at, y, words in zip(places, heights, ends, strict=False)
        ]
    for rule, position in plot_data.chosen.items():
        text, colour, align = RULES[rule]
        if position < 0.12 * plot_data.end and rule == "one_se":
            captions.append(Caption(position, bottom, text, colour, "left", "bottom"))
        else:
            captions.append(Caption(position, top, text, colour, align))
    chosen = np.array(list(plot_data.chosen.values()))
    lows = np.interp(chosen, x, loss) if len(x) else empty
    return framed(
        "The error on held-out folds, ± one standard error (s.e.), beside the training error",
        plot_data.axis,
        Axis(state.model.target.error_label, bottom, top),
        marks.shapes(
            "band",
            [np.r_[x, x[::-1]]] if len(x) else [],
            [np.r_[loss - error, (loss + error)[::-1]]] if len(x) else [],
            color=BLUE,
            alpha=0.2,
        ),
        *_chosen_lines(plot_data),
        marks.curve("level", chosen, [lows.max(initial=0)] * len(lows), color=GREY, line_width=1),
        marks.curve("training", *training, color=ORANGE, line_width=2),
        marks.curve(
            "validation",
            x,
            loss,
            color=BLUE,
            line_width=2.5,
            role=MAIN,
            hover=(("held out", "@y{0,0.[0000]}"),),
        ),
        marks.dots("lows", chosen, lows, size=8, color=[RULES[r][1] for r in plot_data.chosen]),
        marks.cursor(plot_data.cursor),
        marks.captions(*captions),
    )
