"""The surface of losses, and the best λ across it."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.palettes import Blues256

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import RED
from pathlens.analysis.plotting.keyframes import pick
from pathlens.analysis.plotting.marks import CURSOR, MAIN, Caption
from pathlens.analysis.views.quantiles.methods.calibrated import CalibratedMethod
from pathlens.analysis.views.quantiles.model import Model, Slice, best_lam_pieces
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData

LAM_AXIS, BEST = "penalty λ", "#ffb000"
POINT: dict[str, Any] = {"size": 13, "color": RED, "line_color": "white", "line_width": 2}
POINT |= {"role": CURSOR}
_KEY = tuple((tick, f"+{tick:g}%") for tick in (0.3, 1, 3, 10, 30))


def surface(plot_data: QuantilesPlotData) -> hv.Overlay:
    state = plot_data.state
    model = plot_data.state.model
    slices = plot_data.state.slices()
    (low, high) = model.tau_range
    half = (model.columns[1] - model.columns[0]) / 2
    bottom, top = np.log10(model.surface.lam_range)
    title = "Each quantile wants its own λ: dark is good, orange is best"
    more = []
    if isinstance(state, CalibratedMethod):
        title = "Dark is good. Each τ's best λ (orange) follows the noise; one λ serves all"
        powers = [float(np.log10(state.path.best_lam()))] if state.is_answered else []
        captions = [
            Caption(high + half, y, "the calibrated λ", "#222", "right", "middle") for y in powers
        ]
        more = [
            marks.horizontal("calibrated", powers, color="white", line_width=3),
            marks.captions(*captions, background_fill_color="white"),
        ]
    return framed(
        title,
        Axis("quantile τ", low - half, high + half, grid=False),
        Axis(LAM_AXIS, bottom, top, power=1, grid=False),
        _losses(model, slices, (low - half, bottom, high + half, top)),
        *([_knots(slices)] if state.settings.knots else []),
        *_optimum(model, slices),
        *more,
        marks.cursor(plot_data.cursor),
        marks.dots("point", pick(plot_data.taus, plot_data.slice), plot_data.power, **POINT),
    )


def _losses(model: Model, slices: Sequence[Slice], bounds: Sequence[float]) -> hv.Image:
    nearest = np.abs(np.c_[list(model.columns)] - [each.tau for each in slices]).argmin(axis=1)
    excess = np.clip([100 * slices[i].excess for i in nearest], 1e-3, 1e6)
    return marks.image(
        "loss",
        excess.T[::-1].astype(np.float32),
        bounds,
        cmap=Blues256[:236],
        clim=(0.2, 40),
        cnorm="log",
        clabel="loss above the best",
        cticks=_KEY,
        hover=(("τ", "$x{0.00}"), ("above the best", "@image{0.0}%")),
    )


def _knots(slices: Sequence[Slice]) -> hv.Points:
    taus = np.repeat([each.tau for each in slices], [each.knots.shape[1] for each in slices])
    positions = np.array([taus, np.concatenate([each.knots[0] for each in slices])], np.float32)
    return marks.dots("knots", *positions, size=1.8, color="#111", alpha=0.4)


def _optimum(model: Model, slices: Sequence[Slice]) -> list[hv.Element]:
    """Exact as far as the sweep has got, and beyond that at the slices."""
    taus, lams = best_lam_pieces(model.surface)
    powers = np.log10(lams)
    (low, high) = model.tau_range
    jumps = 1 + np.flatnonzero(np.abs(powers[1:, 0] - powers[:-1, 1]) > 1e-6)
    line = [
        np.insert(ends.ravel(), 2 * jumps, np.nan).astype(np.float32) for ends in (taus, powers)
    ]
    at = taus[jumps, 0]
    swept = low + model.surface.progress * (high - low)
    ahead = [
        (each.tau, each.power) for each in slices if each.tau >= swept and not model.surface.done
    ]
    return [
        marks.strokes(
            "jumps", at, powers[jumps - 1, 1], at, powers[jumps, 0], color=BEST, alpha=0.35
        ),
        marks.dots("slices", *np.reshape(ahead, (-1, 2)).T, size=5, color=BEST),
        marks.curve("best", *line, color=BEST, line_width=2.5, line_cap="round", role=MAIN),
    ]
