"""The plots of a design."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.design.plots import design, path, race, theorem, variance
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData

PLOTS = Plots(
    DesignPlotData,
    {
        "path": path.weights,
        "design": design.design,
        "theorem": theorem.theorem,
        "race": race.race,
        "screening": race.screening,
        "variance": variance.variance,
    },
)
