"""All scores at the cursor, by rank."""

from functools import singledispatch
from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY, ORANGE
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, Caption
from pathlens.analysis.views.sets.plots.plot_data import PenaltyPlotData, SetsPlotData

# The share of the plot's height that the candidate's mark stays below.
CEILING = 0.95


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


def _ranked(plot_data: SetsPlotData[Any], has_candidate: bool) -> list[hv.Element]:
    sizes = np.abs(plot_data.scores_at_cursor)
    rank = plot_data.rank
    order = np.argsort(sizes[:-1], kind="stable")
    x = np.delete(np.arange(1, len(sizes) + 1), rank - 1)
    half = 0.5 if len(order) >= 150 else 0.4
    y = min(sizes[-1], CEILING * height(plot_data)) if has_candidate else np.nan
    marker = "triangle" if y < sizes[-1] else "circle"
    return [
        marks.boxes(
            "bars",
            *(x - half, 0 * x, x + half, sizes[order]),
            color=GREY,
            alpha=0.75,
            row=plot_data.row_numbers[order],
            hover=(("row", "@row{0}"), ("score", "@top{0.[000]}")),
            role=CURSOR,
        ),
        marks.curve("stem", [rank, rank], [0, y], color=ORANGE, line_width=3, role=CURSOR),
        marks.dots("candidate", [rank], [y], marker=[marker], size=13, color=ORANGE, role=CURSOR),
    ]
