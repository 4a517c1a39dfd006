"""The fit at the cursor: its largest coefficients or, for two features, the penalty's ball."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, FAINT, GREEN, GREY, ORANGE, RED
from pathlens.analysis.plotting.keyframes import interpolate, interpolate_frames
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.lasso.plots.plot_data import LassoPlotData
from pathlens.solvers.arrays import Floats

# The corners of the lasso's ball are among these.
ANGLES = np.linspace(0, 2 * np.pi, 49)
FIXED_CONTOURS = np.array([0.25, 0.5, 0.75, 1.0])


def solution(plot_data: LassoPlotData) -> hv.Overlay:
    is_plane = plot_data.state.model.data.X.shape[1] == 2
    return _ball(plot_data) if is_plane else _bars(plot_data)


def _bars(plot_data: LassoPlotData) -> hv.Overlay:
    model = plot_data.state.model
    lines = plot_data.coefficients
    coef = lines.coef[:, lines.main]
    features = lines.features[lines.main]
    names = [plot_data.names[j] for j in features]
    rows = np.arange(len(features), dtype=float)
    truth = []
    captions = []
    top = len(rows) - 0.4
    ends = [0.0, coef.min(), coef.max()]
    if model.data.true_coef is not None:
        values = (model.data.true_coef * model.scales)[features]
        style = {"marker": "dash", "angle": 90, "size": 16, "line_width": 2.5}
        truth.append(marks.dots("truth", values, rows, color=GREEN, line_color=GREEN, **style))
        ends += values.tolist()
    room = 0.06 * np.ptp(ends)
    left = min(ends) - room
    if truth:
        top += 0.12 * len(rows)
        captions.append(Caption(left, top, "| truth", GREEN))
    here = interpolate(plot_data.position, lines.x, coef)
    total = len(plot_data.names)
    return framed(
        f"The {'leading ' if len(rows) < total else ''}coefficients at the cursor",
        Axis(model.target.coef_label, left, max(ends) + room),
        Axis("", -0.6, top, ticks=dict(zip(rows.tolist(), names, strict=True)), grid=False),
        marks.vertical("zero", [0.0], color=GREY, line_width=1),
        marks.boxes(
            "bars",
            0 * rows,
            rows - 0.33,
            here,
            rows + 0.33,
            color=list(lines.colours.values()),
            feature=names,
            hover=(("feature", "@feature"), ("value", "@right{0.[000]}")),
            role=CURSOR,
        ),
        *truth,
        marks.captions(*captions),
    )


def _ball(plot_data: LassoPlotData) -> hv.Overlay:
    state = plot_data.state
    model = state.model
    lines = plot_data.coefficients
    coef = np.zeros((len(lines.x), 2))
    coef[:, lines.features] = lines.coef
    balls = _balls(plot_data, coef)
    touching = np.repeat(coef[:, :, None], 2, axis=2)
    fixed = np.empty((0, 2, 2))
    if state.contours and state.training:
        deviances = interpolate_frames(lines.x, *state.training)
        touching = model.target.unit * state.contours.at(deviances)
        levels = deviances[-1] + FIXED_CONTOURS**2 * (deviances[0] - deviances[-1])
        fixed = model.target.unit * state.contours.at(levels)
    ball_x, ball_y, contour_x, contour_y, x, y = (
        interpolate(plot_data.position, lines.x, np.ascontiguousarray(frames[:, axis]))
        for frames in (balls, touching, coef)
        for axis in (0, 1)
    )
    room = 0.6 * np.abs(coef[-1]).sum()
    lows = coef.min(axis=0) - room
    highs = coef.max(axis=0) + room
    first, second = (
        Axis(f"coefficient of {name}", low, high)
        for name, low, high in zip(plot_data.names, lows, highs, strict=True)
    )
    return framed(
        "The loss (orange) touches the ball at the fit",
        first,
        second,
        marks.horizontal("across", [0.0], color=GREY, line_width=1),
        marks.vertical("upward", [0.0], color=GREY, line_width=1),
        marks.lines("contours", list(fixed[:, 0]), list(fixed[:, 1]), color=FAINT, alpha=0.6),
        marks.shapes(
            "ball", [ball_x], [ball_y], color=BLUE, fill_alpha=0.25, line_color=BLUE, role=CURSOR
        ),
        marks.lines("contour", [contour_x], [contour_y], color=ORANGE, line_width=2, role=CURSOR),
        marks.curve("route", *coef.T, color=GREY, line_width=1.5, line_dash="dotted"),
        marks.dots("end", *coef[-1:].T, marker="x", size=9, line_color=ORANGE, line_width=2),
        marks.dots("fit", x, y, color=RED, size=9, role=CURSOR),
        to_scale=True,
    )


def _balls(plot_data: LassoPlotData, coef: Floats) -> Floats:
    """Return, for each row of `coef`, the closed line on which the penalty is as large as there."""
    model = plot_data.state.model
    circle = np.array([np.cos(ANGLES), np.sin(ANGLES)])
    squares = (coef**2).sum(axis=1, keepdims=True)
    if model.is_ridge:
        radii = np.sqrt(squares) * np.ones(len(ANGLES))
    else:
        lam = model.lam_at(plot_data.coefficients.x)[:, None]
        ratios = plot_data.state.path.problem.l2 / (lam * model.target.unit)
        penalties = np.abs(coef).sum(axis=1, keepdims=True) + ratios / 2 * squares
        widths = np.abs(circle).sum(axis=0)
        radii = 2 * penalties / (widths + np.sqrt(widths**2 + 2 * ratios * penalties))
    balls: Floats = radii[:, None, :] * circle
    return balls
