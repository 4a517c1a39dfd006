"""The readout has the candidate's rank and verdict, or the prediction at a penalty."""

from typing import Any

from pathlens.analysis.formatting import count_decimals
from pathlens.analysis.plotting.keyframes import Readout, pick, power_of_ten, rescale, text
from pathlens.analysis.views.sets.plots.plot_data import PenaltyPlotData, SetsPlotData


def readout(plot_data: SetsPlotData[Any]) -> Readout:
    state = plot_data.state
    decimals = count_decimals(state.problem.spread)
    if isinstance(plot_data, PenaltyPlotData):
        share = power_of_ten(rescale(plot_data.position, -1))
        return Readout(
            text("λ / λmax = {share:.3g}", share=share),
            text(f"predicts {{y:.{decimals}f}}", y=plot_data.prediction),
        )
    position = text(
        f"z = {{z:.{decimals}f}} has rank {{rank}} of {state.ranked_count}, so π = {{pi:.3f}}",
        z=plot_data.position,
        rank=plot_data.rank,
        pi=plot_data.typicalness,
    )
    is_accepted = (plot_data.steps.ranks <= state.largest_rank).astype(int)
    return Readout(position, pick(["ruled out", "in the set"], pick(is_accepted, plot_data.step)))
