"""The predictions of unseen rows, and how often half samples keep each feature."""

import holoviews as hv
import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed, message
from pathlens.analysis.plotting.coefficients import MAX_NAMED, compact
from pathlens.analysis.plotting.colours import BLUE, FAINT, GREY, ORANGE
from pathlens.analysis.plotting.keyframes import interpolate
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.lasso.plots.plot_data import MAX_LETTERS, LassoPlotData

MAX_DOTS = 1500
PERCENT = {share / 100: f"{share}%" for share in range(0, 101, 25)}
NOT_YET = "This follows once the curve is whole."
TOO_FEW = "The rows are too few for this."


def unseen(plot_data: LassoPlotData) -> hv.Overlay:
    state = plot_data.state
    target = state.model.target
    title = "Each row, by a fit that never saw it"
    if not state.model.can_resample:
        return message(title, TOO_FEW)
    shown = np.empty(0, dtype=np.intp)
    predictions = np.empty(0)
    if state.held_out:
        every = len(state.held_out.indices) // MAX_DOTS + 1
        shown = state.held_out.indices[::every]
        predictions = state.held_out.predictions[::every]
    labels = target.values[shown]
    colours = [BLUE] * len(shown)
    if target.classes:
        colours = [ORANGE if label else BLUE for label in labels]
        labels = labels + np.random.default_rng(0).uniform(-0.3, 0.3, len(labels))
        names = {float(code): target.class_name(code)[:MAX_LETTERS] for code in (0, 1)}
        x = Axis(f"predicted probability of {target.event}", -0.03, 1.03, ticks=PERCENT)
        y = Axis("", -0.5, 1.5, ticks=names, grid=False)
        guide = [0.5, 0.5], [-0.5, 1.5]
    else:
        room = 0.04 * np.ptp(target.values)
        ends = [target.values.min() - room, target.values.max() + room]
        x = Axis(f"predicted {target.name}", *np.sort([*ends, *predictions])[[0, -1]])
        y = Axis(target.name, ends[0], ends[1])
        guide = ends, ends
    return framed(
        title,
        x,
        y,
        marks.curve("guide", *guide, color=GREY, line_width=1, line_dash="dashed"),
        marks.dots(
            "rows",
            compact(predictions),
            compact(labels),
            color=colours,
            size=4,
            alpha=0.5,
            row=user_data.row_numbers(state.model.data)[shown],
            hover=(("row", "@row"), ("predicted", "@x{0,0.[000]}")),
        ),
        marks.captions(*([] if state.held_out else [Caption(x.low, y.high, NOT_YET)])),
    )


def stability(plot_data: LassoPlotData) -> hv.Overlay:
    state = plot_data.state
    model = state.model
    title = "How often half of the rows keep a feature"
    if model.is_ridge:
        return message(title, "Ridge keeps them all, every time.")
    if not model.can_resample:
        return message(title, TOO_FEW)
    if state.stability is None or state.choice is None:
        return message(title, NOT_YET)
    positions, shares = state.stability
    index = np.searchsorted(positions, model.position_of(state.choice.lam))
    # Among features that are always kept there, those that are kept from a stronger λ lead.
    ranks = shares[index] + 1e-3 * shares.mean(axis=0)
    features = np.argsort(ranks, kind="stable")[-MAX_NAMED:].tolist()
    names = [plot_data.names[j] for j in features]
    rows = np.arange(len(features), dtype=float)
    colours = plot_data.coefficients.colours
    return framed(
        title,
        Axis(
            f"share of {len(model.halves.cases)} half samples, at the cursor",
            0,
            1.04,
            ticks=PERCENT,
        ),
        Axis(
            "",
            -0.6,
            len(rows) - 0.4,
            ticks=dict(zip(rows.tolist(), names, strict=True)),
            grid=False,
        ),
        marks.boxes(
            "shares",
            0 * rows,
            rows - 0.33,
            interpolate(plot_data.position, positions, shares[:, features]),
            rows + 0.33,
            color=[colours.get(j, FAINT) for j in features],
            feature=names,
            hover=(("feature", "@feature"), ("share", "@right{0%}")),
            role=CURSOR,
        ),
    )
