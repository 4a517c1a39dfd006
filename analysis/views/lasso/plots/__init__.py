"""The plots of a penalised regression."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.lasso.plots import evidence, path, solution
from pathlens.analysis.views.lasso.plots.plot_data import LassoPlotData

PLOTS = Plots(
    LassoPlotData,
    {
        "path": path.coefficients,
        "solution": solution.solution,
        "curve": path.validation_curve,
        "unseen": evidence.unseen,
        "stability": evidence.stability,
    },
)
