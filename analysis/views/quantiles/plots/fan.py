"""The fan of quantiles."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, ORANGE
from pathlens.analysis.plotting.marks import MAIN, Caption
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData
from pathlens.analysis.views.quantiles.state import Fan, QuantilesState
from pathlens.solvers.arrays import Floats

# From the lowest τ through the middle one to the highest.
COLOURS = BLUE, "#4a95cf", "#66a7d9", "#86b6dc", GREY, "#ecc06a", "#e9ae35", ORANGE, "#d98200"
NAMED = (0, 4, 8)
TRUTH: dict[str, Any] = {"color": GREEN, "line_width": 1.5, "line_dash": "dashed"}


def fan(plot_data: QuantilesPlotData) -> hv.Overlay:
    state = plot_data.state
    sample = plot_data.state.sample
    grid = plot_data.state.grid
    width = float(np.ptp(grid)) or 1
    taus = list(state.model.fan)
    left = grid[0] - 0.02 * width
    fitted = Fan("The quantiles will follow", np.empty((0, 0)))
    captions = []
    if state.is_answered:
        fitted = state.fan()
        captions = _names(state, fitted.curves)
    crossed = marks.dots("crossed", *fitted.crossings, size=3.5, color="#e0302d")
    behind = []
    truth = state.truth([taus[i] for i in NAMED])
    if truth is not None:
        behind.append(marks.lines("truth", [grid] * len(NAMED), list(truth), **TRUTH))
        captions.append(Caption(left, sample.top, "dashed: the truth", GREEN))
    axis = state.feature_name + (
        "" if sample.has_one_feature else ", with all else as in the headline"
    )
    points = sample.data.X[state.fitted_rows, state.feature], sample.data.y[state.fitted_rows]
    return framed(
        fitted.title,
        Axis(axis, left, grid[-1] + 0.16 * width),
        Axis(sample.data.target_name, sample.bottom, sample.top),
        marks.dots("rows", *points, size=3, color=GREY, alpha=0.4),
        marks.vertical("chosen", [state.x], color=GREY, line_width=1, line_dash="dotted"),
        *behind,
        marks.lines(
            "curves",
            [grid] * len(fitted.curves),
            list(fitted.curves),
            color=list(COLOURS),
            line_width=[2.5 if i in NAMED else 1.2 for i in range(len(taus))],
            tau=taus,
            hover=(("τ", "@tau{0.[000]}"), ("quantile", "$snap_y{0.[000]}")),
            role=MAIN,
        ),
        *([crossed] if state.can_cross else []),
        marks.captions(*captions),
    )


def _names(state: QuantilesState, curves: Floats) -> list[Caption]:
    sample = state.sample
    taus = state.model.fan
    height = sample.top - sample.bottom
    ends = curves[NAMED, -1].clip(sample.bottom + 0.13 * height, sample.top - 0.13 * height)
    ends[0], ends[2] = min(ends[0], ends[1] - 0.08 * height), max(ends[2], ends[1] + 0.08 * height)
    return [
        Caption(state.grid[-1], end, f"τ = {taus[i]:.3g}", COLOURS[i], baseline="middle")
        for i, end in zip(NAMED, ends.tolist(), strict=True)
    ]
