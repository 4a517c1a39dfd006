"""The plots of prediction sets."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.sets.plots import comparisons, path, prediction_set, scores
from pathlens.analysis.views.sets.plots.plot_data import make_plot_data

PLOTS = Plots(
    make_plot_data,
    {
        "path": path.plot,
        "scores": scores.plot,
        "set": prediction_set.plot,
        "methods": comparisons.methods,
        "error": comparisons.errors,
        "quarters": comparisons.quarters,
    },
)
