"""The variance of predictions over the region, from its best part to its worst."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed, message
from pathlens.analysis.plotting.colours import BLUE, RED
from pathlens.analysis.plotting.marks import LIMIT, MAIN, Caption
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData
from pathlens.analysis.views.design.precision import SHARES

TITLE = "Prediction variance over the region"


def variance(plot_data: DesignPlotData) -> hv.Overlay:
    plan = plot_data.state.plan
    if plan is None or plan.precision is None:
        return message(TITLE, "This is for factors, tables and polynomials." if plan else "")
    values, mean = plan.precision.quantiles, plan.precision.mean_variance
    if not np.isfinite(values[-1]):
        return message(TITLE, "These runs serve their goal only,\nand cannot predict elsewhere.")
    hover = ("in", "@x{0}% of the region"), ("the variance is at most", "@y")
    return framed(
        TITLE,
        Axis("% of the region, from best to worst", 0, 102),
        Axis("variance", 0, 1.2 * values[-1]),
        marks.horizontal("mean", [mean], **LIMIT),
        marks.curve(
            "curve", 100 * SHARES, values, color=BLUE, line_width=2, hover=hover, role=MAIN
        ),
        marks.captions(
            Caption(2, mean, f"mean {mean:.3g}", RED, baseline="bottom"),
            Caption(100, values[-1], f"worst {values[-1]:.3g}", BLUE, "right", "bottom"),
        ),
    )
