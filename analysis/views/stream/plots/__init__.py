"""The plots of a stream."""

from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.views.stream.plots import diagnostics, error, solution, support
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData

PLOTS = Plots(
    StreamPlotData,
    {
        "error": error.errors,
        "solution": solution.model,
        "support": support.support,
        "detector": diagnostics.detector,
        "schedule": diagnostics.schedule,
        "regret": diagnostics.regrets,
        "study": diagnostics.study_results,
    },
)
