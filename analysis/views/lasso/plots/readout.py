"""The readout has the penalty at the cursor, how many features it keeps, and its error."""

import numpy as np

from pathlens.analysis.plotting.keyframes import (
    Readout,
    format_count,
    interpolate,
    power_of_ten,
    rescale,
    steps,
    text,
)
from pathlens.analysis.views.lasso.plots.plot_data import LassoPlotData


def readout(plot_data: LassoPlotData) -> Readout:
    model = plot_data.state.model
    position = text("λ / λmax = {share:.2g}", share=power_of_ten(rescale(plot_data.position, -1)))
    if not model.is_ridge:
        kinks = plot_data.kinks
        counts = np.cumsum([0, *(1 if event.kind == "enter" else -1 for event in kinks)])
        kept = steps(plot_data.position, [event.where for event in kinks], counts)
        position = text("{at} keeps {kept}", at=position, kept=format_count(kept, "feature"))
    band = plot_data.band
    if band is None or not model.cv.done:
        return Readout(position, "the folds are not all traced")
    name = model.target.error_label.removeprefix("mean ")
    error = interpolate(plot_data.position, band.x, band.loss)
    return Readout(position, text(f"held-out {name} {{error:,.4g}}", error=error))
