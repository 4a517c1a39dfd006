"""The model at the cursor."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import GREEN, ORANGE
from pathlens.analysis.plotting.keyframes import Track, pick, split_frames
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.stream.plots.error import HUGE, NARROW
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData
from pathlens.solvers.arrays import Bools, Floats

TOP = 1.12


def model(plot_data: StreamPlotData) -> hv.Overlay:
    source = plot_data.state.source
    history = plot_data.history
    layout = plot_data.layout
    negative = history.coef if source.regimes is None else source.regimes
    left, right = plot_data.typical_size * np.array([-1.25 if (negative < 0).any() else -0.4, 1.25])
    edge = left + (right - left) / (1 - plot_data.name_room / NARROW)
    is_used = history.coef != 0
    used, coef = _sparse_frames(is_used, history.coef, plot_data.snapshot)
    waiting, _ = _sparse_frames(history.active & ~is_used, history.coef, plot_data.snapshot)
    colours = pick(layout.colours, used)
    y = pick(layout.positions, used)
    title = "The model at the cursor"
    across = "coefficient per s.d."
    truth = []
    captions = [Caption(right, TOP, "▲ candidate", ORANGE, "right")]
    if source.regimes is not None:
        title = f"{title}, and the truth"
        across = "coefficient"
        captions.append(Caption(left, TOP, "◯ truth", GREEN))
        regime = pick(plot_data.regime_indices, plot_data.snapshot)
        true_features, true_coef = _sparse_frames(source.regimes != 0, source.regimes, regime)
        ring = marks.ring(GREEN, 1.5)
        truth.append(_features(plot_data, "truth", true_coef, true_features, size=10, **ring))
    return framed(
        title,
        Axis(across, left, edge),
        Axis("features", -0.02, TOP, ticks={}),
        _features(plot_data, "candidates", 0.0, waiting, marker="triangle", size=7, color=ORANGE),
        marks.strokes("stems", 0.0, y, coef, y, color=colours, line_width=2, role=CURSOR),
        _features(plot_data, "estimate", coef, used, size=6, color=colours),
        *truth,
        marks.captions(*layout.names(right), *captions),
    )


def _sparse_frames(is_shown: Bools, coef: Floats, row: Track) -> tuple[Track, Track]:
    """Return the features that are shown in one row of a table, and their coefficients."""
    entries = np.flatnonzero(is_shown)
    rows, features = np.divmod(entries, is_shown.shape[1])
    counts = np.bincount(rows, minlength=len(is_shown))
    values = coef[rows, features].clip(-HUGE, HUGE)
    return pick(split_frames(features, counts), row), pick(split_frames(values, counts), row)


def _features(
    plot_data: StreamPlotData, name: str, coef: Track | float, features: Track, **style: Any
) -> hv.Points:
    value = ("is a candidate", "") if name == "candidates" else (name, "@x{0.[000]}")
    return marks.dots(
        name,
        coef,
        pick(plot_data.layout.positions, features),
        feature=pick(plot_data.state.source.data.feature_names, features),
        hover=(("feature", "@feature"), value),
        role=CURSOR,
        **style,
    )
