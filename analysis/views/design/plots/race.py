"""The race of the solvers."""

import math
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.formatting import format_duration
from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, ORANGE, RED
from pathlens.analysis.plotting.marks import Caption
from pathlens.analysis.views.design.plots.plot_data import DesignPlotData
from pathlens.analysis.views.design.state import FIRST_ORDER, METHODS, RACE_GAP, Entrant

COLOURS = dict(zip(METHODS, (BLUE, GREEN, ORANGE, "#cc79a7", RED, "#8e6bd8"), strict=True))
EARLIEST, FLOOR, CEILING = 1e-3, -7.0, 1.0
MAX_DRAWN = 150


def race(plot_data: DesignPlotData) -> hv.Overlay:
    racers = [each for each in plot_data.state.entrants.values() if each.readings]
    plain = [each for each in racers if each.method in FIRST_ORDER and each.rule is None]
    main = [each for each in racers if each not in plain]
    (axis, end), step, goal = _seconds(plot_data), (CEILING - FLOOR) / 8.5, math.log10(RACE_GAP)
    title = "Who reaches δ = 1e-6 first?"
    if done := [entrant for entrant in racers if entrant.finished]:
        first = min(done, key=lambda entrant: entrant.seconds)
        title = f"{first.name} reaches δ = 1e-6 first, in {format_duration(first.seconds)}"
    ends = np.reshape([_line(each, True)[:, -1] for each in main], (-1, 2)).T
    return framed(
        title,
        axis,
        Axis("duality gap", FLOOR - 0.3, CEILING + 0.2, power=1),
        marks.horizontal("finish", [goal], color=GREY, line_width=1),
        _lines("plain", plain, True, line_width=1.5, line_dash="dashed"),
        _lines("lines", main, True, line_width=2),
        marks.dots("ends", *ends, size=7, color=[COLOURS[each.method] for each in main]),
        marks.captions(
            *_legend(main, end, CEILING, step),
            Caption(end, CEILING - len(main) * step, "dashed: no screening"),
            Caption(math.log10(EARLIEST), goal, "finish", baseline="bottom"),
        ),
    )


def screening(plot_data: DesignPlotData) -> hv.Overlay:
    racers = [each for each in plot_data.state.entrants.values() if each.rule and each.readings]
    title, (axis, end) = "Screening rules candidates out as the gap closes", _seconds(plot_data)
    if not any(each.readings[-1][2] for each in racers):
        title = "Nothing is ruled out yet: that takes a longer race or a larger λ"
    if plot_data.state.plan and not (plot_data.state.model.determinant or plot_data.state.is_lasso):
        title = "No screening rule is at hand for this goal with a flat prior or runs made"
    return framed(
        title,
        axis,
        Axis("% eliminated", -3, 103),
        _lines("lines", racers, False, line_width=2),
        marks.captions(*_legend(racers, end, 103, 12)),
    )


def _seconds(plot_data: DesignPlotData) -> tuple[Axis, float]:
    """The axis, and the place on it where the names begin."""
    left, end = math.log10(EARLIEST), math.log10(plot_data.state.settings.seconds) + 0.1
    right = end + 0.4 * (end - left)
    return Axis("seconds of processor time", left - 0.05, right, power=1, whole=True), end


def _line(entrant: Entrant, of_gaps: bool) -> Any:
    kept = np.unique(np.geomspace(1, len(entrant.readings), MAX_DRAWN).round().astype(int))
    seconds, gaps, shares = np.array([entrant.readings[place - 1] for place in kept]).T
    heights = np.log10(np.clip(gaps, 10**FLOOR, 10**CEILING)) if of_gaps else 100 * shares
    return np.array([np.log10(np.maximum(seconds, EARLIEST)), heights])


def _lines(name: str, racers: list[Entrant], of_gaps: bool, **look: Any) -> hv.Contours:
    lines = [_line(entrant, of_gaps) for entrant in racers]
    return marks.lines(
        name,
        [x for x, _ in lines],
        [y for _, y in lines],
        color=[COLOURS[entrant.method] for entrant in racers],
        solver=[entrant.name for entrant in racers],
        result=[_result(entrant) for entrant in racers],
        hover=(("solver", "@solver"), ("result", "@result")),
        **look,
    )


def _result(entrant: Entrant) -> str:
    _, gap, share = entrant.readings[-1]
    return f"gap {gap:.0e} after {format_duration(entrant.seconds)}, {share:.0%} eliminated"


def _legend(racers: list[Entrant], x: float, top: float, step: float) -> list[Caption]:
    return [
        Caption(x, top - place * step, METHODS[entrant.method], COLOURS[entrant.method])
        for place, entrant in enumerate(racers)
    ]
