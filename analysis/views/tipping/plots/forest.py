"""The forest plot: each study alone and pooled, with its numbers in a column at the right."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY
from pathlens.analysis.plotting.keyframes import interpolate, interpolate_frames, nearest, pick
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.tipping.frames import Forest
from pathlens.analysis.views.tipping.models.pooled import PooledModel
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData, plain_ticks
from pathlens.analysis.views.tipping.prior_wording import NORMAL
from pathlens.analysis.views.tipping.scales import Scale
from pathlens.solvers.arrays import Floats

POOLED_ROWS, CLASSICAL_ROW = (-1.3, -2.3), -3.3
# The shares of the plot's width that the numbers take, and the weights among them.
NUMBERS, WEIGHTS = 0.46, 0.11
_SMALL = "10px"


def pooled_numbers(scale: Scale, frame: Floats) -> list[str]:
    """Format the intervals of the mean and of a new study, from a row of `Forest`."""
    bands = frame[-6:].reshape(2, 3)
    return [scale.interval(*band) if np.isfinite(band).all() else "" for band in bands]


def _axis(plot_data: TippingPlotData, frames: Forest) -> tuple[Axis, float]:
    """Return the axis with room for the numbers, and where they end."""
    model = plot_data.state.model
    assert isinstance(model, PooledModel)
    overview = model.overview(plot_data.state.home)
    estimates = overview.estimates[frames.shown]
    reach = NORMAL * overview.errors[frames.shown]
    positions = estimates - reach, estimates + reach, plot_data.state.parts[0].frames
    axis = plot_data.effect_axis(
        plot_data.state.settings.noun, *(plot_data.factor * x for x in positions), room=0.02
    )
    width = (axis.high - axis.low) / (1 - NUMBERS)
    ticks = plain_ticks(axis.low, axis.high) if axis.ticks is None else axis.ticks
    stride = -(-len(ticks) // 5) or 1
    first = int(np.abs([*ticks, np.inf]).argmin()) % stride  # so that no effect keeps its tick
    ticks = dict(list(ticks.items())[first::stride])
    return replace(axis, high=axis.low + width, ticks=ticks), axis.high


def numbers_position(plot_data: TippingPlotData, frames: Forest) -> tuple[float, float]:
    """Return where the intervals' numbers end, and how far right anything else may be drawn."""
    axis, edge = _axis(plot_data, frames)
    return axis.high - WEIGHTS * (axis.high - axis.low), edge


def forest(plot_data: TippingPlotData, frames: Forest) -> hv.Overlay:
    model = plot_data.state.model
    scale = plot_data.state.settings.effect_scale
    count = len(frames.shown)
    assert isinstance(model, PooledModel)
    overview = model.overview(plot_data.state.home)
    every = model.studies.names
    fit = overview.classical
    names = [every[j] for j in frames.shown]
    estimates = np.append(overview.estimates[frames.shown], fit.mean)
    reach = NORMAL * np.append(overview.errors[frames.shown], fit.error)
    weights = overview.weights[frames.shown]
    rows = np.append(frames.heights, CLASSICAL_ROW)
    (across, _) = _axis(plot_data, frames)
    (numbers_x, edge) = numbers_position(plot_data, frames)
    # With a frame at the cursor, a figure's numbers are exactly those of its own marks.
    x = plot_data.x
    key_frames = plot_data.frames
    if plot_data.cursor not in x:
        index = np.searchsorted(x, plot_data.cursor)
        frame = interpolate_frames(plot_data.cursor, x, key_frames)
        key_frames = np.insert(key_frames, index, frame, axis=0)
        x = np.insert(x, index, plot_data.cursor)
    positions = np.minimum(key_frames * plot_data.factor, edge)
    shrunk = interpolate(plot_data.position, x, positions[:, :count])
    low, median, high = (
        interpolate(plot_data.position, x, positions[:, count + k :: 3]) for k in range(3)
    )
    numbers = [pooled_numbers(scale, frame) for frame in key_frames]
    index_at_cursor = nearest(plot_data.position, x)

    ticks = dict(zip(rows.tolist(), [*frames.labels, "Classical"], strict=True))
    ticks |= zip(POOLED_ROWS, ("Mean", "A new study"), strict=True)
    intervals = [
        scale.interval(*band)
        for band in zip(estimates - reach, estimates, estimates + reach, strict=True)
    ]
    fixed = [
        Caption(numbers_x, y, text, GREY, "right", "middle")
        for y, text in zip(rows, intervals, strict=True)
    ]
    fixed += [
        Caption(across.high, y, f"{weight:.1%}", GREY, "right", "middle")
        for y, weight in zip(rows, weights, strict=False)
    ]
    pooled = marks.moving_captions(
        "pooled",
        numbers_x,
        POOLED_ROWS,
        [pick(list(column), index_at_cursor) for column in zip(*numbers, strict=True)],
        colour=BLUE,
        align="right",
        baseline="middle",
        weight="bold",
        text_font_size=_SMALL,
    )
    some = f"The {count} most precise" if count < len(every) else "Each study"
    top = rows[0] + frames.labels[0].count("\n") / 2
    estimates = estimates * plot_data.factor
    reach = reach * plot_data.factor
    return framed(
        f"{some} alone, pooled (blue), and its weight",
        across,
        Axis("", CLASSICAL_ROW - 0.6, top + 0.6, ticks=ticks, grid=False),
        marks.vertical("threshold", plot_data.thresholds, **marks.LIMIT),
        marks.strokes(
            "whiskers", estimates - reach, rows, estimates + reach, rows, color=GREY, line_width=1
        ),
        marks.dots(
            "studies",
            estimates,
            rows,
            color=GREY,
            marker="square",
            size=6,
            study=[*names, "Classical (REML)"],
            estimate=intervals,
            hover=(("", "@study"), ("95% interval", "@estimate")),
        ),
        marks.dots("shrunk", shrunk, rows[:count], color=BLUE, size=6, role=CURSOR),
        marks.strokes(
            "ranges", low, POOLED_ROWS, high, POOLED_ROWS, color=BLUE, line_width=3, role=CURSOR
        ),
        marks.dots("middles", median, POOLED_ROWS, color=BLUE, size=10, role=CURSOR),
        marks.captions(*fixed, name="numbers", text_font_size=_SMALL),
        pooled,
    )
