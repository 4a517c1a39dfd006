"""The plots of quantiles."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.quantiles.plots import diagnostics, fan, fit, surface
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData

PLOTS = Plots(
    QuantilesPlotData,
    {
        "surface": surface.surface,
        "fit": fit.fit,
        "fan": fan.fan,
        "slice": diagnostics.along_lam,
        "distribution": diagnostics.distribution,
        "reliability": diagnostics.reliability,
    },
)
