"""The forest plot: each study alone and pooled, with its numbers in a column at the right."""

from dataclasses import replace

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY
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
    here = np.minimum(plot_data.frame * plot_data.factor, edge)
    low, median, high = here[count:].reshape(2, 3).T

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
    moving = [
        Caption(numbers_x, y, text, BLUE, "right", "middle", "bold")
        for y, text in zip(POOLED_ROWS, pooled_numbers(scale, plot_data.frame), strict=True)
    ]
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
        marks.dots("shrunk", here[:count], rows[:count], color=BLUE, size=6, role=CURSOR),
        marks.strokes(
            "ranges", low, POOLED_ROWS, high, POOLED_ROWS, color=BLUE, line_width=3, role=CURSOR
        ),
        marks.dots("middles", median, POOLED_ROWS, color=BLUE, size=10, role=CURSOR),
        marks.captions(*fixed, name="numbers", text_font_size=_SMALL),
        marks.captions(*moving, name="pooled", text_font_size=_SMALL, role=CURSOR),
    )
