"""The readout has τ and λ at the cursor, and the losses of that fit."""

import numpy as np

from pathlens.analysis.formatting import count_decimals
from pathlens.analysis.plotting.keyframes import Readout, format_count, pick, power_of_ten, text
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData


def readout(plot_data: QuantilesPlotData) -> Readout:
    stop = plot_data.stop
    losses = plot_data.stops[:, :, 1]
    best = losses[:, :1]
    is_worse = (np.arange(losses.shape[1]) > 0) & (best != 0)
    excess = 100 * (losses / np.where(best == 0, 1, best) - 1)
    worse = text("{excess:.1f}% worse than the best", excess=pick(excess.ravel(), stop))
    position = text(
        "τ = {tau:.4g}, λ = {lam:.2g} ({comparison})",
        tau=pick(plot_data.taus.round(4), plot_data.slice),
        lam=power_of_ten(plot_data.power),
        comparison=pick(["the best", worse], pick(is_worse.ravel().astype(int), stop)),
    )
    digits = count_decimals(plot_data.state.sample.unit) + 1
    verdict = text(
        f"loss {{loss:.{digits}f}}, held out {{held_out:.{digits}f}} · {{rows}} on the fit",
        loss=plot_data.loss,
        held_out=pick(plot_data.stops[:, :, 2].ravel(), stop),
        rows=format_count(pick(np.bitwise_count(plot_data.elbows).sum(axis=1), stop), "row"),
    )
    return Readout(position, verdict)
