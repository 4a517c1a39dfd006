"""The readout has the nearest prior that was worked out, and the conclusion under it."""

from pathlens.analysis.plotting.keyframes import Readout, nearest, pick
from pathlens.analysis.views.tipping import conclusions
from pathlens.analysis.views.tipping.plots.plot_data import TippingPlotData
from pathlens.analysis.views.tipping.prior_wording import chance, format_figure
from pathlens.solvers.posterior.path import SIDES


def readout(plot_data: TippingPlotData) -> Readout:
    settings = plot_data.state.settings
    priors = [
        f"At {format_figure(t)} ({settings.describe_value(settings.along, t)})"
        for t in plot_data.along.t.tolist()
    ]
    priors = [each.replace(" of their mean", "") for each in priors]  # it has only one line
    index = nearest(plot_data.position, plot_data.x)
    return Readout(pick(priors, index), pick(_conclusions(plot_data), index))


def _conclusions(plot_data: TippingPlotData) -> list[str]:
    state = plot_data.state
    curve = plot_data.along
    objection = state.model.objection(state.column)
    if objection:
        return [objection.verdict] * len(curve.t)
    if state.has_probability(state.column):
        side = state.side(state.column)
        claim = f"that it is {SIDES[side]} {conclusions.threshold(state)}"
        certainty = state.settings.certainty
        texts = [f"{chance(p, certainty)} {claim}" for p in curve.tails[:, side].tolist()]
    else:
        texts = [state.settings.effect_scale.interval(*band) for band in curve.band]
    return [
        text if is_trusted else "unreliable"
        for text, is_trusted in zip(texts, plot_data.trusted, strict=True)
    ]
