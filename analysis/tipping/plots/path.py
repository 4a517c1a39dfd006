"""The chosen quantity's interval along the path, with its tipping points."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from pathlens.analysis import words
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, RED
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.findings import OPEN
from pathlens.analysis.tipping.implications import figure
from pathlens.analysis.tipping.plots.scene import DOUBTFUL, TippingScene

# The share of the plot's width that a caption needs.
CAPTION = 0.2


def interval(scene: TippingScene) -> hv.Overlay:
    found, trusted, across = scene.found, scene.trusted, scene.t_axis
    band, scale = scene.along.band * scene.factor, found.settings.effect_scale
    x, (low, median, high) = scene.x[trusted], band[trusted].T
    upward = scene.effect_axis(found.model.axis_label(found.column), band[trusted])
    room = 0.09 * (upward.high - upward.low)  # for the captions
    upward = replace(upward, low=upward.low - room, high=upward.high + room)
    home = np.flatnonzero((scene.along.t == found.home) & trusted)
    shown = scale.from_model(scene.along.band[trusted]).tolist()
    told = [f"{b:.4g} ({a:.4g} to {c:.4g})" for a, b, c in shown]
    # The quantile on the threshold's side, which meets it where the conclusion tips.
    bound = scene.along.bounds[trusted, found.side(found.column)] * scene.factor
    drawn = slice(None if found.has_probability(found.column) else 0)
    return framed(
        f"The median and 95% interval of {found.model.subject(found.column)}",
        across,
        upward,
        *scene.backdrop(),
        marks.shapes(
            "band",
            [np.r_[x, x[::-1]]] * bool(len(x)),
            [np.r_[low, high[::-1]]] * bool(len(x)),
            color=BLUE,
            alpha=0.25,
            role=MAIN,
        ),
        marks.horizontal("threshold", scene.thresholds, **marks.LIMIT),
        marks.curve("bound", x[drawn], bound[drawn], color=BLUE, line_width=1, line_dash="dotted"),
        marks.curve("doubtful", scene.x, np.where(scene.doubtful, band[:, 1], np.nan), **DOUBTFUL),
        marks.curve(
            "median",
            x,
            median,
            color=BLUE,
            line_width=2.5,
            t=scene.along.t[trusted],
            words=told,
            hover=(("at", "@t"), ("median", "@words")),
            role=MAIN,
        ),
        marks.dots("yours", scene.x[home], band[home, 1], color=BLUE, size=10),
        marks.cursor(scene.at),
        marks.captions(
            *_captions(scene, upward.low, upward.high),
            *(_beside(scene, scene.x[i], band[i, 1], "chosen prior", BLUE, "bottom") for i in home),
        ),
    )


def _beside(
    scene: TippingScene, x: float, y: float, text: str, colour: str, baseline: str
) -> Caption:
    """To the right of x, if there is room."""
    axis = scene.t_axis
    right = x < axis.high - CAPTION * (axis.high - axis.low)
    return Caption(x, y, f"  {text}  ", colour, "left" if right else "right", baseline, "bold")


def _captions(scene: TippingScene, bottom: float, top: float) -> list[Caption]:
    axis, pieces, found = scene.t_axis, scene.verdict.pieces, scene.found
    if objection := found.model.objection(found.column):
        text = f"{objection.verdict}: nothing is concluded"
        return [Caption((axis.low + axis.high) / 2, top, text, RED, "center", "top", "bold")]
    if not found.has_probability(found.column):
        return []
    least, told, last = CAPTION * (axis.high - axis.low), [], -np.inf
    for t, x in zip(scene.verdict.tips, scene.placed(scene.verdict.tips), strict=True):
        if x > last + least * (1 if x < axis.high - least else 2):
            told.append(_beside(scene, last := x, top, f"tips at {figure(t)}", RED, "top"))
    level, value = words.percent(found.settings.certainty), conclusions.threshold(found)
    spans = [
        (
            low,
            high,
            *(("not sure", GREY) if side == OPEN else (f"{level} sure: {side} {value}", GREEN)),
        )
        for low, high, side in pieces
    ]
    spans += [(low, high, "unreliable", GREY) for low, high in scene.beyond]
    for low, high, text, colour in spans:
        ends = scene.placed([low, high])
        if np.ptp(ends) > least * len(text) / 20:
            told.append(Caption(ends.mean(), bottom, text, colour, "center", "bottom"))
    return told
