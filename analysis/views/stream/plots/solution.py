"""The model at the cursor."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import GREEN, ORANGE
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.views.stream.plots.error import HUGE, NARROW
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData
from pathlens.solvers.arrays import Floats, Ints

TOP = 1.12


def model(plot_data: StreamPlotData) -> hv.Overlay:
    source = plot_data.state.source
    history = plot_data.history
    layout = plot_data.layout
    negative = history.coef if source.regimes is None else source.regimes
    left, right = plot_data.typical_size * np.array([-1.25 if (negative < 0).any() else -0.4, 1.25])
    edge = left + (right - left) / (1 - plot_data.name_room / NARROW)
    coef = history.coef[plot_data.snapshot].clip(-HUGE, HUGE)
    held = np.flatnonzero(coef)
    waiting = np.flatnonzero(history.active[plot_data.snapshot] & (coef == 0))
    colours = [layout.colours[j] for j in held]
    y = layout.positions[held]
    title = "The model at the cursor"
    across = "coefficient per s.d."
    truth = []
    captions = [Caption(right, TOP, "▲ candidate", ORANGE, "right")]
    if source.regimes is not None:
        title = f"{title}, and the truth"
        across = "coefficient"
        captions.append(Caption(left, TOP, "◯ truth", GREEN))
        true = source.regimes[
            sum(change < history.t[plot_data.snapshot] for change in source.changes)
        ]
        ring = marks.ring(GREEN, 1.5)
        truth.append(_features(plot_data, "truth", true, np.flatnonzero(true), size=10, **ring))
    return framed(
        title,
        Axis(across, left, edge),
        Axis("features", -0.02, TOP, ticks={}),
        _features(plot_data, "candidates", coef, waiting, marker="triangle", size=7, color=ORANGE),
        marks.strokes("stems", 0 * y, y, coef[held], y, color=colours, line_width=2, role=CURSOR),
        _features(plot_data, "estimate", coef, held, size=6, color=colours),
        *truth,
        marks.captions(*layout.names(right), *captions),
    )


def _features(
    plot_data: StreamPlotData, name: str, coef: Floats, some: Ints, **style: Any
) -> hv.Points:
    value = ("is a candidate", "") if name == "candidates" else (name, "@x{0.[000]}")
    return marks.dots(
        name,
        coef[some],
        plot_data.layout.positions[some],
        feature=[plot_data.state.source.data.feature_names[j] for j in some],
        hover=(("feature", "@feature"), value),
        role=CURSOR,
        **style,
    )
