"""The readout has the prior at the cursor and its misfit. The derivatives there go into a table."""

import math
from collections.abc import Sequence

import numpy as np

from pathlens.analysis.plotting.keyframes import (
    Readout,
    Track,
    interpolate,
    power_of_ten,
    rescale,
    steps,
    text,
)
from pathlens.analysis.views.priors.plots.plot_data import (
    ROUTE_TIMES,
    PriorsPlotData,
    format_briefly,
)

# A derivative below this share of the largest coefficient is written as 0.
NEGLIGIBLE = 1e-6
# Between these values of r, η and the scale run off to infinity while the prior hardly changes.
_LOG_NORMAL = [-0.05, 0.05]


def readout(plot_data: PriorsPlotData) -> Readout:
    eta, scale = (
        power_of_ten(interpolate(plot_data.position, ROUTE_TIMES, logs / math.log(10)))
        for logs in plot_data.route.T[1:3]
    )
    template = "η = {eta}, scale {scale}"
    negative, positive = (
        text(template, eta=format_briefly(rescale(eta, sign)), scale=format_briefly(scale))
        for sign in (-1, 1)
    )
    position = text(
        "t = {t:.3f} has r = {r:.2f}, {rest}",
        t=plot_data.position,
        r=plot_data.r,
        rest=steps(plot_data.r, _LOG_NORMAL, [negative, "nearly log-normal", positive]),
    )
    if not plot_data.state.frames:
        return Readout(position, "not checked yet")
    misfits = np.array([frame.misfit for frame in plot_data.state.frames])
    misfit = interpolate(plot_data.position, plot_data.frame_times, misfits)
    return Readout(position, text("misfit {misfit:.2f}", misfit=misfit))


def derivatives(plot_data: PriorsPlotData, effects: Sequence[int]) -> dict[str, Track]:
    """Return the derivatives of these effects by r, η and the log of the scale, as text."""
    if not plot_data.state.frames or not effects:
        return {}
    table = np.array([frame.derivatives[effects] for frame in plot_data.state.frames])
    zero_below = NEGLIGIBLE * float(np.abs(plot_data.there.coef).max())
    r, eta, log_scale = (
        format_briefly(interpolate(plot_data.position, plot_data.frame_times, frames), zero_below)
        for frames in table.transpose(2, 0, 1)
    )
    by_r = steps(plot_data.r, _LOG_NORMAL, [r, ["–"] * len(effects), r])
    return {"r": by_r, "eta": eta, "log_scale": log_scale}
