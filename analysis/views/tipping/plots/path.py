"""The chosen quantity's interval along the path, with its tipping points."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from pathlens.analysis.formatting import format_percent
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, RED
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.plots.plot_data import DOUBTFUL, TippingPlotData
from pathlens.analysis.views.tipping.prior_wording import format_figure
from pathlens.analysis.views.tipping.state import OPEN

# The share of the plot's width that a caption needs.
CAPTION = 0.2


def interval(plot_data: TippingPlotData) -> hv.Overlay:
    state = plot_data.state
    trusted = plot_data.trusted
    across = plot_data.t_axis
    band = plot_data.along.band * plot_data.factor
    scale = state.settings.effect_scale
    x = plot_data.x[trusted]
    (low, median, high) = band[trusted].T
    upward = plot_data.effect_axis(state.model.axis_label(state.column), band[trusted])
    room = 0.09 * (upward.high - upward.low)  # for the captions
    upward = replace(upward, low=upward.low - room, high=upward.high + room)
    home = np.flatnonzero((plot_data.along.t == state.home) & trusted)
    shown = scale.from_model(plot_data.along.band[trusted]).tolist()
    tooltips = [f"{b:.4g} ({a:.4g} to {c:.4g})" for a, b, c in shown]
    # The quantile on the threshold's side, which meets it where the conclusion tips.
    bound = plot_data.along.bounds[trusted, state.side(state.column)] * plot_data.factor
    drawn = slice(None if state.has_probability(state.column) else 0)
    return framed(
        f"The median and 95% interval of {state.model.subject(state.column)}",
        across,
        upward,
        *plot_data.backdrop(),
        marks.shapes(
            "band",
            [np.r_[x, x[::-1]]] if len(x) else [],
            [np.r_[low, high[::-1]]] if len(x) else [],
            color=BLUE,
            alpha=0.25,
            role=MAIN,
        ),
        marks.horizontal("threshold", plot_data.thresholds, **marks.LIMIT),
        marks.curve("bound", x[drawn], bound[drawn], color=BLUE, line_width=1, line_dash="dotted"),
        marks.curve(
            "doubtful", plot_data.x, np.where(plot_data.doubtful, band[:, 1], np.nan), **DOUBTFUL
        ),
        marks.curve(
            "median",
            x,
            median,
            color=BLUE,
            line_width=2.5,
            t=plot_data.along.t[trusted],
            words=tooltips,
            hover=(("at", "@t"), ("median", "@words")),
            role=MAIN,
        ),
        marks.dots("yours", plot_data.x[home], band[home, 1], color=BLUE, size=10),
        marks.cursor(plot_data.cursor),
        marks.captions(
            *_captions(plot_data, upward.low, upward.high),
            *(
                _side_caption(plot_data, plot_data.x[i], band[i, 1], "chosen prior", BLUE, "bottom")
                for i in home
            ),
        ),
    )


def _side_caption(
    plot_data: TippingPlotData, x: float, y: float, text: str, colour: str, baseline: str
) -> Caption:
    """Return a caption to the right of x if there is room, and otherwise to its left."""
    axis = plot_data.t_axis
    right = x < axis.high - CAPTION * (axis.high - axis.low)
    return Caption(x, y, f"  {text}  ", colour, "left" if right else "right", baseline, "bold")


def _captions(plot_data: TippingPlotData, bottom: float, top: float) -> list[Caption]:
    axis = plot_data.t_axis
    pieces = plot_data.verdict.pieces
    state = plot_data.state
    objection = state.model.objection(state.column)
    if objection:
        text = f"{objection.verdict}: nothing is concluded"
        return [Caption((axis.low + axis.high) / 2, top, text, RED, "center", "top", "bold")]
    if not state.has_probability(state.column):
        return []
    min_width = CAPTION * (axis.high - axis.low)
    captions = []
    last = -np.inf
    for t, x in zip(plot_data.verdict.tips, plot_data.to_axis(plot_data.verdict.tips), strict=True):
        if x > last + min_width * (1 if x < axis.high - min_width else 2):
            last = x
            captions.append(
                _side_caption(plot_data, x, top, f"tips at {format_figure(t)}", RED, "top")
            )
    level = format_percent(state.settings.certainty)
    value = conclusions.threshold(state)
    spans = [
        (
            low,
            high,
            *(("not sure", GREY) if side == OPEN else (f"{level} sure: {side} {value}", GREEN)),
        )
        for low, high, side in pieces
    ]
    spans += [(low, high, "unreliable", GREY) for low, high in plot_data.beyond]
    for low, high, text, colour in spans:
        ends = plot_data.to_axis([low, high])
        if np.ptp(ends) > min_width * len(text) / 20:
            captions.append(Caption(ends.mean(), bottom, text, colour, "center", "bottom"))
    return captions
