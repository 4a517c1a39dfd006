"""The error over time, with what all plots share that have a line for each method."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import line_names, marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREEN, GREY, ORANGE, RED
from pathlens.analysis.plotting.keyframes import pick
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, MAIN, TRUTH, Caption
from pathlens.analysis.views.stream.model import Curves
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData
from pathlens.analysis.views.stream.state import AIHT, CONSTANT, Learner, StreamState
from pathlens.solvers.arrays import Floats

Lines = Mapping[str, tuple[Floats, Floats]]
Bands = Mapping[str, tuple[Floats, Floats, Floats]]
# A log axis shows no more than this many powers of ten on either side of AIHT's highest value.
BELOW, ABOVE = 12, 4
# A canvas draws nothing beyond single precision.
HUGE = 1e30
# About how many letters fit across a wide plot and a narrow one.
WIDE, NARROW = 75, 48
_COLOURS = {
    **{"AIHT": BLUE, "Constant": GREY, "SGD": ORANGE, "Truncated": "#cc79a7"},
    **{"Every-step": "#a96b59", "Periodic": "#8e6bd8", "Periodic, no restart": "#8e6bd8"},
    **{"AIHT, no restart": "#56b4e9", "Every-step, no restart": "#999933"},
}


def _colour(name: str) -> str:
    return _COLOURS[name.removesuffix(", tuned")]


@dataclass(frozen=True)
class Frame:
    left: float
    right: float
    """Where the lines end. Their names follow."""
    bottom: float
    top: float
    letters: int
    floor: float | None = None
    """On a log axis, which has no zero, lower values are drawn here."""

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.floor or -HUGE, HUGE)

    def spread_labels(self, heights: Floats) -> Floats:
        """Return places for names, near these heights."""
        ends = np.r_[self.bottom, self.top, heights.clip(self.bottom, self.top)]
        ends = np.log10(ends) if self.floor else ends
        share = min(0.07 if self.letters == WIDE else 0.1, 1 / max(len(heights), 1))
        placed = line_names.spread_labels(ends[2:], share * (ends[1] - ends[0]), ends[0], ends[1])
        return 10**placed if self.floor else placed


def floor(levels: Floats) -> float:
    """Return the least level that is drawn beside these of AIHT."""
    return min(float(levels.max(initial=0.0)) or 1.0, HUGE) / 10.0**BELOW


def log_frame(
    left: float, right: float, learner: Floats, every: list[Floats], letters: int
) -> Frame:
    lowest = floor(learner)
    values = np.clip(np.concatenate([learner, *every]), lowest, lowest * 10.0 ** (BELOW + ABOVE))
    low, high = float(values.min()), float(values.max())
    room = max(high / low, 2.0) ** 0.06
    return Frame(left, right, low / room, high * room**2.5, letters, lowest)


def axis(state: StreamState, label: str, frame: Frame, min_letters: int = 0) -> Axis:
    """Return the x axis, with room for the methods' names and for at least this many letters."""
    longest = max(min_letters, *(len(each.name) + 2 for each in state.learners))
    share = min(longest / frame.letters, 0.45)
    return Axis(label, frame.left, frame.left + (frame.right - frame.left) / (1 - share))


def time_axis(plot_data: StreamPlotData) -> Axis:
    source = plot_data.state.source
    frame = Frame(0, source.rows, 0, 1, WIDE)
    return axis(plot_data.state, f"{source.data.row_name}s seen", frame, plot_data.name_room)


def race(
    state: StreamState,
    lines: Lines,
    bands: Bands,
    frame: Frame,
    called: tuple[str, str],
    captions: Sequence[Caption] = (),
) -> list[hv.Element]:
    """Return a line for each method, with its name at the end. Hover has x and y `called` so."""
    shown = [each for each in state.learners if each.name in lines and len(lines[each.name][0])]
    rivals = [each for each in shown if each is not AIHT]
    learner = [lines[AIHT.name]] if AIHT in shown else []
    ends = frame.spread_labels(frame.clip(np.array([lines[each.name][1][-1] for each in shown])))
    names = [
        line_names.name(frame.right, y, each.name, _colour(each.name))
        for y, each in zip(ends, shown, strict=True)
    ]
    both = state.settings.rival_steps == "both"
    hover = ("method", "@method"), (called[0], "$snap_x{0,0.[00]}"), (called[1], "$snap_y")
    return [
        *([_bands(bands, frame)] if state.study else []),
        marks.lines(
            "rivals",
            [lines[each.name][0] for each in rivals],
            [frame.clip(lines[each.name][1]) for each in rivals],
            color=[_colour(each.name) for each in rivals],
            line_dash=[_dash(each, both) for each in rivals],
            line_width=1.5,
            method=[each.name for each in rivals],
            hover=hover,
        ),
        marks.lines(
            "own",
            [x for x, _ in learner],
            [frame.clip(y) for _, y in learner],
            color=BLUE,
            line_width=2.5,
            method=[AIHT.name] * len(learner),
            hover=hover,
            role=MAIN,
        ),
        marks.captions(*names, *captions),
    ]


def _dash(rival: Learner, has_tuned_twin: bool) -> str:
    if rival is CONSTANT:
        return "dotted"
    return "dashed" if has_tuned_twin and not rival.tuned else "solid"


def _bands(bands: Bands, frame: Frame) -> hv.Polygons:
    return marks.shapes(
        "bands",
        [np.r_[x, x[::-1]] for x, _, _ in bands.values()],
        [frame.clip(np.r_[under, over[::-1]]) for _, under, over in bands.values()],
        color=[_colour(name) for name in bands],
        alpha=0.22,
    )


def over_time(state: StreamState, measure_of: Callable[[Curves], Floats]) -> tuple[Lines, Bands]:
    """This stream's lines and, from a study of seeds, the bands around the mean of all."""
    every = {AIHT.name: state.curves, **state.rivals}
    lines = {name: (curves.t.astype(float), measure_of(curves)) for name, curves in every.items()}
    bands = {name: state.study.band(name, measure_of) for name in every} if state.study else {}
    return lines, {name: band for name, band in bands.items() if band}


def errors(plot_data: StreamPlotData) -> hv.Overlay:
    state = plot_data.state
    source = plot_data.state.source
    levels = plot_data.state.curves.level
    lines, bands = over_time(state, lambda curves: curves.level)
    frame = log_frame(0, source.rows, levels, [y for _, y in lines.values()], WIDE)
    captions = [Caption(t, frame.top, "true change", GREEN, "right") for t in source.changes]
    captions += [Caption(t, frame.top, "restart", RED) for t in state.path.times("restart")[:1]]
    captions += [
        Caption(start, frame.bottom, "refining", BLUE, baseline="bottom")
        for start, end in zip(*_refining_spells(state), strict=True)
        if end - start > source.rows / 8
    ]
    title = "How far each estimate is from the truth"
    if bands:
        title += "; bands: mean of all seeds"
    measure = "squared error"
    if source.regimes is None:
        title = f"How far the forecasts miss, over the last {source.recent} {source.data.row_name}s"
        measure = f"check loss ({source.data.target_name})"
    here = (
        pick(plot_data.history.t, plot_data.snapshot),
        pick(np.maximum(levels, floor(levels)), plot_data.snapshot),
    )
    return framed(
        title,
        time_axis(plot_data),
        Axis(measure, frame.bottom, frame.top, log=True),
        refining(state),
        *changes_and_restarts(state),
        *race(state, lines, bands, frame, ("rows seen", "value"), captions),
        marks.cursor(plot_data.cursor),
        marks.dots("point", *here, size=10, color=BLUE, line_color="white", role=CURSOR),
    )


def changes_and_restarts(state: StreamState) -> list[hv.VLines]:
    return [
        marks.vertical("changes", list(state.source.changes), **TRUTH),
        marks.vertical("restarts", state.path.times("restart"), **LIMIT),
    ]


def refining(state: StreamState) -> hv.VSpans:
    return marks.bands("refining", *_refining_spells(state), color=BLUE, alpha=0.07)


def _refining_spells(state: StreamState) -> tuple[list[int], list[int]]:
    starts = state.path.times("switch")
    ends = [*state.path.times("restart"), state.path.seen]
    return starts, [min(end for end in ends if end >= t) for t in starts]
