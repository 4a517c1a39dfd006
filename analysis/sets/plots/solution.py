"""All misses at the cursor, by rank."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import BLUE, GREY, ORANGE
from pathlens.analysis.plotting.marks import CURSOR, LIMIT, Caption
from pathlens.analysis.sets.plots.path import SCALED_MISS
from pathlens.analysis.sets.plots.scene import SetsScene

# The share of the plot's height that the candidate's mark stays below.
CEILING = 0.95


def height(scene: SetsScene) -> float:
    """A far label's score would flatten all others, so the candidate may leave by the top."""
    # On a log scale, labels near zero are very far, and move all scores.
    sizes = np.abs(scene.misses[1][:, :-1]).max(axis=1)
    return 1.3 * float(np.median(sizes) if scene.found.adaptive else sizes.max()) or 1.0


def scores(scene: SetsScene) -> hv.Overlay:
    found, top = scene.found, height(scene)
    rows, largest, accepted = found.ranks, found.largest_rank, []
    if scene.by_label:
        text = f"ranks up to {largest:,} of {rows:,} are in the set"
        accepted = [
            marks.bands("accepted", [0.5], [largest + 0.5], color=BLUE, alpha=0.16),
            marks.vertical("limit", [largest + 0.5], **LIMIT),
        ]
    elif not found.model.known:
        text = "The new row has no label,\nso only the fitted rows are ranked."
    else:
        text = "This fit has not seen the row,\nso this rank decides nothing."
    size = SCALED_MISS if found.adaptive else f"|miss| ({found.model.data.target_name})"
    return framed(
        f"How the {'candidate' if scene.by_label else 'held-out row'}'s miss ranks",
        Axis("rank", 0.5 - 0.02 * rows, 0.5 + 1.02 * rows),
        Axis(size, -0.04 * top, top),
        *accepted,
        *_ranked(scene, CEILING * top),
        marks.captions(Caption(0.5, top, text, BLUE)),
    )


def _ranked(scene: SetsScene, ceiling: float) -> list[hv.Element]:
    sizes, rank = np.abs(scene.misses_here), scene.rank
    order = np.argsort(sizes[:-1], kind="stable")
    places, half = (
        np.delete(np.arange(1, len(sizes) + 1), rank - 1),
        0.4 + 0.1 * (len(order) >= 150),
    )
    own = min(sizes[-1], ceiling) if scene.by_label or scene.found.model.known else np.nan
    marker = "triangle" if own < sizes[-1] else "circle"
    return [
        marks.boxes(
            "bars",
            *(places - half, 0 * places, places + half, sizes[order]),
            color=GREY,
            alpha=0.75,
            row=scene.row_numbers[order],
            hover=(("row", "@row{0}"), ("score", "@top{0.[000]}")),
            role=CURSOR,
        ),
        marks.curve("stem", [rank, rank], [0, own], color=ORANGE, line_width=3, role=CURSOR),
        marks.dots("candidate", [rank], [own], marker=[marker], size=13, color=ORANGE, role=CURSOR),
    ]
