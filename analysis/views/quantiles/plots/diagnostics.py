"""The loss along λ, the distribution at one place of the fan, and its reliability."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, ORANGE
from pathlens.analysis.plotting.keyframes import Track, pick, select, value_of
from pathlens.analysis.plotting.marks import CURSOR, MAIN, Caption
from pathlens.analysis.views.quantiles import sentences
from pathlens.analysis.views.quantiles.model import pixel_powers
from pathlens.analysis.views.quantiles.plots.fan import TRUTH
from pathlens.analysis.views.quantiles.plots.fit import ROWS
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData
from pathlens.analysis.views.quantiles.plots.surface import LAM_AXIS, POINT


def along_lam(plot_data: QuantilesPlotData) -> hv.Overlay:
    x, y, is_knot, is_crossing = _loss_curve(plot_data)
    x_limits, y_limits = _limits(plot_data)
    knots = select(x, is_knot), select(y, is_knot)
    crossings = select(x, is_crossing), select(y, is_crossing)
    return framed(
        "Along λ, with knots (orange), crossings (green)",
        Axis(LAM_AXIS, x_limits[0].value, x_limits[1].value, power=1),
        Axis("validation loss", *value_of(y_limits)),
        marks.curve("curve", x, y, color=BLUE, line_width=2, hover=(("loss", "@y"),), role=CURSOR),
        marks.dots("knots", *knots, size=4, color=ORANGE, role=CURSOR),
        marks.dots("crossings", *crossings, size=3, color=GREEN, role=CURSOR),
        marks.dots("point", plot_data.power, plot_data.loss, **POINT),
        moving_limits=(x_limits, y_limits),
    )


def _loss_curve(plot_data: QuantilesPlotData) -> list[Track]:
    """Return the slice's powers and losses, and which of them are knots and which crossings."""
    powers = pixel_powers(plot_data.state.model.surface.lam_range)
    frames = []
    for each in plot_data.slices:
        corners = np.hstack([[powers, each.pixels], each.knots, each.crossings])
        order = np.argsort(corners[0], kind="stable")
        is_crossing = order >= len(powers) + each.knots.shape[1]
        frames.append((*corners[:, order], (order >= len(powers)) & ~is_crossing, is_crossing))
    return [pick(list(column), plot_data.slice) for column in zip(*frames, strict=True)]


def _limits(plot_data: QuantilesPlotData) -> tuple[list[Track], list[Track]]:
    powers = plot_data.stops[:, :, 0]
    losses = plot_data.stops[:, :, 1]
    best = losses[:, :1]
    highest = np.maximum(losses, [[each.pixels.max()] for each in plot_data.slices])
    margin = 0.1 * np.where(highest == best, highest, highest - best)
    margin[margin == 0] = 1
    x = [pick(powers[:, index], plot_data.slice) for index in (1, -1)]
    y = [pick(each.ravel(), plot_data.stop) for each in (best - margin, highest + margin)]
    return x, y


def distribution(plot_data: QuantilesPlotData) -> hv.Overlay:
    state = plot_data.state
    sample = plot_data.state.sample
    taus = state.distribution_taus
    fitted = np.zeros(0)
    ordered = np.zeros(0)
    reached = taus if state.is_answered else []
    if state.is_answered:
        fitted = state.fitted(taus)
        ordered = state.distribution(taus)
    shown = fitted if state.is_answered else np.array([sample.bottom, sample.top])
    behind = []
    key = [("dots: each τ's own fit", GREY), ("line: sorted", BLUE)] if state.can_cross else []
    truth = state.truth(taus)
    if truth is not None:
        behind.append(marks.curve("truth", truth[:, state.grid_index], taus, **TRUTH))
        shown = np.append(shown, truth[:, state.grid_index])
        key.append(("dashed: the truth", GREEN))
    margin = 0.08 * (np.ptp(shown) or sample.spread)
    left = shown.min() - margin
    hover = (("value", "@x{0.[000]}"), ("share below", "@y{0.[000]}"))
    return framed(
        f"The distribution at {sentences.describe_point(state)}",
        Axis(sample.data.target_name, left, shown.max() + margin),
        Axis("share below", 0, 1),
        *behind,
        marks.dots("fitted", fitted, reached, **ROWS),
        marks.curve("sorted", ordered, reached, color=BLUE, line_width=2, hover=hover, role=MAIN),
        marks.captions(*(Caption(left, 1 - 0.12 * i, *entry) for i, entry in enumerate(key))),
    )


def reliability(plot_data: QuantilesPlotData) -> hv.Overlay:
    state = plot_data.state
    lines = state.reliability()
    colours = [BLUE if way == "calibrated" else ORANGE for way, *_ in lines]
    key = [
        Caption(0, 1 - 0.14 * index, f"{way}, {rows:,} rows", colours[index])
        for index, (way, rows, _) in enumerate(lines)
    ]
    return framed(
        "On unseen rows, the diagonal is right",
        Axis("quantile τ", 0, 1),
        Axis("share below", 0, 1),
        marks.curve("ideal", [0, 1], [0, 1], color=GREY, line_width=1, line_dash="dashed"),
        marks.lines(
            "shares",
            [state.taus] * len(lines),
            [line.shares for line in lines],
            color=colours,
            line_width=2.5,
            hover=(("τ", "$snap_x{0.[000]}"), ("share below", "$snap_y{0.[000]}")),
            role=MAIN,
        ),
        marks.captions(*key),
    )
