"""The support over time."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import GREEN
from pathlens.analysis.views.stream.plots.error import changes_and_restarts, time_axis
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData

MAX_SPELLS = 2500


def support(plot_data: StreamPlotData) -> hv.Overlay:
    source = plot_data.state.source
    layout = plot_data.layout
    title = "Which features the model holds; fainter is smaller"
    behind = []
    if source.regimes is not None:
        edges = np.array([0, *source.changes, source.rows])
        regime, feature = np.nonzero(source.regimes)
        positions = layout.positions[feature]
        half = layout.widths[feature] / 2
        sides = edges[regime], positions - half, edges[regime + 1], positions + half
        behind.append(marks.boxes("truth", *sides, color=GREEN, alpha=0.16))
        title = "Which features the model holds; green is where it should"
    return framed(
        title,
        time_axis(plot_data),
        Axis("features", -0.02, 1.02, ticks={}),
        *behind,
        _spells(plot_data),
        *changes_and_restarts(plot_data.state),
        marks.cursor(plot_data.cursor),
        marks.captions(*layout.names(source.rows)),
    )


def _spells(plot_data: StreamPlotData) -> hv.Rectangles:
    """Return a box for each unbroken stay of a feature in the support."""
    history, layout = plot_data.history, plot_data.layout
    used = np.flatnonzero((history.coef != 0).any(axis=0))
    coef = history.coef[:, used].T
    flips = np.diff(np.pad(coef != 0, ((0, 0), (1, 1))), axis=1)
    row, edge = np.nonzero(flips)
    row = row[::2]
    first = edge[::2]
    last = edge[1::2]
    sums = np.pad(np.cumsum(coef, axis=1), ((0, 0), (1, 0)))
    totals = sums[row, last] - sums[row, first]
    kept = np.argsort(np.abs(totals))[-MAX_SPELLS:]
    feature = used[row[kept]]
    first = first[kept]
    last = last[kept]
    means = totals[kept] / (last - first)
    times = np.r_[0, history.t]
    half = np.clip(0.32 * layout.widths[feature], 0.004, 0.08)
    return marks.boxes(
        "spells",
        *(
            times[first],
            layout.positions[feature] - half,
            times[last],
            layout.positions[feature] + half,
        ),
        color=[layout.colours[j] for j in feature],
        alpha=np.clip(np.abs(means) / plot_data.typical_size, 0.25, 1),
        feature=[plot_data.state.source.data.feature_names[j] for j in feature],
        mean=means,
        hover=(
            ("feature", "@feature"),
            ("rows seen", "@left{0,0} to @right{0,0}"),
            ("mean coefficient", "@mean{0.[000]}"),
        ),
    )
