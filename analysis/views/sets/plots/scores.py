"""All scores at the cursor, by rank."""

from functools import singledispatch
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY, ORANGE
from pathlens.analysis.plotting.keyframes import (
    Track,
    interpolate,
    interpolate_frames,
    nearest,
    pick,
    rescale,
    select,
    steps,
    tabulate,
)
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, Caption
from pathlens.analysis.views.sets.plots.plot_data import PenaltyPlotData, SetsPlotData
from pathlens.analysis.views.sets.plots.trace import MAX_RESIDUALS

# The share of the plot's height that the candidate's mark stays below.
CEILING = 0.95
# From one key frame to the next, no score moves by more than this share of the plot's height.
MAX_MOVE = 0.016
MAX_FRAMES = 200


def height(plot_data: SetsPlotData[Any]) -> float:
    """Return the plot's height. A far label's score would flatten all others, so it may leave."""
    return 1.3 * plot_data.score_height or 1.0


@singledispatch
def plot(plot_data: SetsPlotData[Any]) -> hv.Overlay:
    largest = plot_data.state.largest_rank
    text = f"ranks up to {largest:,} of {plot_data.state.ranked_count:,} are in the set"
    accepted = [
        marks.bands("accepted", [0.5], [largest + 0.5], color=BLUE, alpha=0.16),
        marks.vertical("limit", [largest + 0.5], **LIMIT),
    ]
    return _framed(plot_data, "candidate", text, [*accepted, *_ranked(plot_data, True)])


@plot.register
def _along_penalty(plot_data: PenaltyPlotData) -> hv.Overlay:
    has_truth = plot_data.state.problem.has_truth
    text = "The new row has no label,\nso only the fitted rows are ranked."
    if has_truth:
        text = "This fit has not seen the row,\nso this rank decides nothing."
    return _framed(plot_data, "held-out row", text, _ranked(plot_data, has_truth))


def _framed(
    plot_data: SetsPlotData[Any], subject: str, text: str, elements: list[hv.Element]
) -> hv.Overlay:
    rows = plot_data.state.ranked_count
    top = height(plot_data)
    return framed(
        f"How the {subject}'s miss ranks",
        Axis("rank", 0.5 - 0.02 * rows, 0.5 + 1.02 * rows),
        Axis(plot_data.score_label, -0.04 * top, top),
        *elements,
        marks.captions(Caption(0.5, top, text, BLUE)),
    )


def _sorted_scores(plot_data: SetsPlotData[Any]) -> tuple[Track, dict[str, Track]]:
    """Return the other rows' scores from the smallest up, and the columns of their tooltip.

    The order changes far too often for a key frame each time. But sorting moves no score further
    than the rows themselves move, so the bars are right to within `MAX_MOVE` between the frames.
    The tooltip is that of the nearest frame, and says where that is.
    """
    knots, signed = plot_data.scores
    others = signed[:, :-1]
    top = height(plot_data)
    moves = np.abs(np.diff(others.clip(-top, top), axis=0)).max(axis=1)
    distance = np.r_[0, moves.cumsum()] / top
    count = min(int(distance[-1] / MAX_MOVE) + 2, MAX_FRAMES, MAX_RESIDUALS // others.shape[1])
    inner = np.interp(np.linspace(0, distance[-1], count)[1:-1], distance, knots)
    x = np.union1d(inner, [knots[0], plot_data.cursor, knots[-1]])
    sizes = np.abs(interpolate_frames(x, knots, others))
    order = np.argsort(sizes, axis=1, kind="stable")
    frames = np.take_along_axis(sizes, order, axis=1)
    index = nearest(plot_data.position, x)
    tooltip = {
        "row": pick(plot_data.row_numbers[order], index),
        "score": pick(frames, index),
        "at": pick(plot_data.name_positions(x), index),
    }
    return interpolate(plot_data.position, x, frames), tooltip


def _ranked(plot_data: SetsPlotData[Any], has_candidate: bool) -> list[hv.Element]:
    scores, tooltip = _sorted_scores(plot_data)
    rank = plot_data.rank
    ranks = np.arange(1, len(scores.value) + 2)
    around_candidate = rescale(rank, offset=np.array([-0.5, 0.5]))
    x = select(ranks, steps(ranks, around_candidate, [True, False, True]))
    half = 0.5 if len(scores.value) >= 150 else 0.4
    y: Track | float = np.nan
    marker: Track | list[str] = ["circle"]
    if has_candidate:
        score = plot_data.candidate_score
        ceiling = CEILING * height(plot_data)
        y = tabulate(lambda each: np.abs(each).clip(max=ceiling), score, [-ceiling, 0, ceiling])
        marker = steps(score, [-ceiling, ceiling], ["triangle", "circle", "triangle"])
    return [
        marks.boxes(
            "bars",
            *(rescale(x, offset=-half), 0.0, rescale(x, offset=half), scores),
            color=GREY,
            alpha=0.75,
            hover=(("row", "@row{0}"), ("score", "@score{0.[000]}"), ("at", "@at")),
            role=CURSOR,
            **tooltip,
        ),
        marks.curve("stem", rank, [0, y], color=ORANGE, line_width=3, role=CURSOR),
        marks.dots("candidate", rank, y, marker=marker, size=13, color=ORANGE, role=CURSOR),
    ]
