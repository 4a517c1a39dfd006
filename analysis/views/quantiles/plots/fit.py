"""The fit at the cursor."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY, ORANGE
from pathlens.analysis.plotting.keyframes import pick, pick_rounded, select
from pathlens.analysis.plotting.marks import CURSOR
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData

ROWS: dict[str, Any] = {"size": 4, "color": GREY, "alpha": 0.55}
# The page gets the fits as far as this many heights of the plot beyond its top and its bottom.
HEADROOM = 2


def fit(plot_data: QuantilesPlotData) -> hv.Overlay:
    sample = plot_data.state.sample
    room = HEADROOM * (sample.top - sample.bottom)
    fits = np.concatenate([each.fits for each in plot_data.slices])
    fitted = pick_rounded(fits, plot_data.stop, sample.bottom - room, sample.top + room)
    data = sample.data
    labels = sample.data.y[sample.training]
    positions: Any
    line: tuple[Any, Any]
    if sample.has_one_feature:
        title = "The fit passes through the orange rows"
        across = data.feature_names[0]
        positions = data.X[sample.training, 0]
        line = (sample.grids[0], fitted)
    else:
        title = "Orange rows are fitted exactly"
        across = "fitted quantile"
        positions = fitted
        line = (np.array([sample.bottom, sample.top]),) * 2
    left, right = line[0][[0, -1]]
    margin = 0.02 * (right - left)
    elbow = pick(
        np.unpackbits(plot_data.elbows, axis=1, count=len(labels)).view(bool), plot_data.stop
    )
    ringed: dict[str, Any] = {"line_color": "white", "line_width": 0.5, "role": CURSOR}
    return framed(
        title,
        Axis(across, left - margin, right + margin),
        Axis(data.target_name, sample.bottom, sample.top),
        marks.dots(
            "rows",
            positions,
            labels,
            row=user_data.row_numbers(data)[sample.training],
            hover=(("row", "@row{0}"), ("label", "@y{0.[000]}")),
            role=CURSOR,
            **ROWS,
        ),
        marks.curve("curve", *line, color=BLUE, line_width=2.5, role=CURSOR),
        marks.dots(
            "elbow", select(positions, elbow), select(labels, elbow), size=8, color=ORANGE, **ringed
        ),
    )
