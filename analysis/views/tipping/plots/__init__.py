"""The plots of a posterior path."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.tipping.plots import evidence, path, posterior, probability
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData

PLOTS = Plots(
    TippingPlotData,
    {
        "path": path.interval,
        "posterior": posterior.posterior,
        "probability": probability.probability,
        "evidence": evidence.evidence,
    },
)
