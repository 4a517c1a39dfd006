"""The loss along λ, the distribution at one place of the fan, and its reliability."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, ORANGE
from pathlens.analysis.plotting.marks import CURSOR, MAIN, Caption
from pathlens.analysis.views.quantiles import sentences
from pathlens.analysis.views.quantiles.model import pixel_powers
from pathlens.analysis.views.quantiles.plots.fan import TRUTH
from pathlens.analysis.views.quantiles.plots.fit import ROWS
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData
from pathlens.analysis.views.quantiles.plots.surface import LAM_AXIS, POINT


def along_lam(plot_data: QuantilesPlotData) -> hv.Overlay:
    here = plot_data.slice
    (power, loss, _) = plot_data.slice.stops[plot_data.stop]
    pixels = np.array([pixel_powers(plot_data.state.model.surface.lam_range), here.pixels])
    corners = np.hstack([pixels, here.knots, here.crossings])
    line = corners[:, np.argsort(corners[0], kind="stable")]
    highest = max(loss, here.pixels.max())
    margin = 0.1 * (highest - here.loss) or 0.1 * highest or 1
    return framed(
        "Along λ, with knots (orange), crossings (green)",
        Axis(LAM_AXIS, here.stops[1, 0], here.stops[-1, 0], power=1),
        Axis("validation loss", here.loss - margin, highest + margin),
        marks.curve("curve", *line, color=BLUE, line_width=2, hover=(("loss", "@y"),), role=CURSOR),
        marks.dots("knots", *here.knots, size=4, color=ORANGE, role=CURSOR),
        marks.dots("crossings", *here.crossings, size=3, color=GREEN, role=CURSOR),
        marks.dots("point", [power], [loss], **POINT),
        moving=True,
    )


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
