"""The plots of a path of priors."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.priors.plots import diagnostics, estimate, path, prior
from pathlens.analysis.views.priors.plots.plot_data import PriorsPlotData

PLOTS = Plots(
    PriorsPlotData,
    {
        "path": path.coefficients,
        "estimate": estimate.estimate,
        "penalty": prior.penalty,
        "route": prior.route,
        "stability": diagnostics.stability,
        "energy": diagnostics.energies,
    },
)
