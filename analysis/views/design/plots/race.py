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
from pathlens.analysis.views.design.state import FIRST_ORDER, METHODS, RACE_GAP, SolverRun

COLOURS = dict(zip(METHODS, (BLUE, GREEN, ORANGE, "#cc79a7", RED, "#8e6bd8"), strict=True))
EARLIEST, FLOOR, CEILING = 1e-3, -7.0, 1.0
MAX_DRAWN = 150


def race(plot_data: DesignPlotData) -> hv.Overlay:
    runs = [each for each in plot_data.state.solver_runs.values() if each.readings]
    plain = [each for each in runs if each.method in FIRST_ORDER and each.rule is None]
    main = [each for each in runs if each not in plain]
    (axis, end) = _seconds(plot_data)
    step = (CEILING - FLOOR) / 8.5
    goal = math.log10(RACE_GAP)
    title = "Who reaches δ = 1e-6 first?"
    done = [run for run in runs if run.finished]
    if done:
        first = min(done, key=lambda run: run.seconds)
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
    runs = [each for each in plot_data.state.solver_runs.values() if each.rule and each.readings]
    title = "Screening rules candidates out as the gap closes"
    (axis, end) = _seconds(plot_data)
    if not any(each.readings[-1][2] for each in runs):
        title = "Nothing is ruled out yet: that takes a longer race or a larger λ"
    if plot_data.state.plan and not (plot_data.state.model.determinant or plot_data.state.is_lasso):
        title = "No screening rule is at hand for this goal with a flat prior or runs made"
    return framed(
        title,
        axis,
        Axis("% eliminated", -3, 103),
        _lines("lines", runs, False, line_width=2),
        marks.captions(*_legend(runs, end, 103, 12)),
    )


def _seconds(plot_data: DesignPlotData) -> tuple[Axis, float]:
    """Return the axis, and the place on it where the names begin."""
    left = math.log10(EARLIEST)
    end = math.log10(plot_data.state.settings.seconds) + 0.1
    right = end + 0.4 * (end - left)
    return Axis("seconds of processor time", left - 0.05, right, power=1, whole=True), end


def _line(run: SolverRun, of_gaps: bool) -> Any:
    kept = np.unique(np.geomspace(1, len(run.readings), MAX_DRAWN).round().astype(int))
    seconds, gaps, shares = np.array([run.readings[index - 1] for index in kept]).T
    heights = np.log10(np.clip(gaps, 10**FLOOR, 10**CEILING)) if of_gaps else 100 * shares
    return np.array([np.log10(np.maximum(seconds, EARLIEST)), heights])


def _lines(name: str, runs: list[SolverRun], of_gaps: bool, **style: Any) -> hv.Contours:
    lines = [_line(run, of_gaps) for run in runs]
    return marks.lines(
        name,
        [x for x, _ in lines],
        [y for _, y in lines],
        color=[COLOURS[run.method] for run in runs],
        solver=[run.name for run in runs],
        result=[_result(run) for run in runs],
        hover=(("solver", "@solver"), ("result", "@result")),
        **style,
    )


def _result(run: SolverRun) -> str:
    _, gap, share = run.readings[-1]
    return f"gap {gap:.0e} after {format_duration(run.seconds)}, {share:.0%} eliminated"


def _legend(runs: list[SolverRun], x: float, top: float, step: float) -> list[Caption]:
    return [
        Caption(x, top - index * step, METHODS[run.method], COLOURS[run.method])
        for index, run in enumerate(runs)
    ]
