"""The readout has λ at the cursor, the size of that design, and the variance that it leaves."""

import math

import numpy as np

from pathlens.analysis.plotting.keyframes import (
    Readout,
    Track,
    format_count,
    interpolate,
    power_of_ten,
    steps,
    tabulate,
    text,
)
from pathlens.analysis.views.design.plots.plot_data import TOLERANCE, DesignPlotData


def readout(plot_data: DesignPlotData) -> Readout:
    size = format_count(plot_data.support_size, plot_data.state.model.noun)
    verdict = text("{size}{variance}", size=size, variance=_variance_left(plot_data))
    return Readout(_penalty(plot_data), verdict)


def _penalty(plot_data: DesignPlotData) -> Track:
    state = plot_data.state
    plain = text("λ = {lam:.3g}", lam=plot_data.lam)
    if not state.settings.lam:
        flat_from = -math.log10(state.home) - TOLERANCE
        return steps(plot_data.position, [flat_from], [plain, "λ = 0, a flat prior"])
    if state.model.space.made_count:  # beside those, more new runs do not act as a weaker prior
        return plain
    assert plot_data.span is not None
    log_budget = math.log10(state.settings.lam * state.settings.runs)
    runs = power_of_ten(tabulate(lambda x: x + log_budget, plot_data.position, plot_data.span))
    templates = ["{runs:.2g} runs", "1 run", "{runs:.2g} runs", "{runs:,.3g} runs"]
    budget = text(steps(runs, [0.995, 1.05, 100], templates), runs=runs)
    return text("{lam}, as with {budget}", lam=plain, budget=budget)


def _variance_left(plot_data: DesignPlotData) -> Track | str:
    """Return the share of the variance, interpolated geometrically between the checks."""
    shares = np.array([check.variance_left for check in plot_data.checks])
    is_known = shares > 0
    if not is_known.any():
        return ""
    x = plot_data.check_positions[is_known]
    percent = power_of_ten(interpolate(plot_data.position, x, np.log10(100 * shares[is_known])))
    words = text(", {percent:.2g}% of the variance left", percent=percent)
    return steps(plot_data.position, [x[0] - TOLERANCE, x[-1] + TOLERANCE], ["", words, ""])
