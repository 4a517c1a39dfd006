"""The design as what it is: images beside the target, points in space, or bars over x.

These are the parts that stand still. `cursor.js` draws the weights on top.
"""

from itertools import combinations, product
from typing import Any

import numpy as np

from pathlens.analysis.design.findings import Findings
from pathlens.app.design.path import Weights
from pathlens.app.shell.drawing import Caption, Columns, Labels, Layers, Stage, captions, plot
from pathlens.solvers.arrays import Floats

MOST_TILES, MOST_SITES = 28, 3000
# The gallery's width and height, and the width of the target's part of it.
WIDTH, HEIGHT, TARGET = 10.0, 6.0, 2.4
# Where one unit of a third factor moves a point on the page.
DEPTH = np.array([0.62, 0.3])


def stage(found: Findings, weights: Weights) -> Stage:
    if found.model.space.pictures is not None:
        return _gallery(found, weights)
    return _bars(found, weights) if found.model.on_a_line else _points(found, weights)


def _gallery(found: Findings, weights: Weights) -> Stage:
    pictures, wanted = found.model.space.pictures, found.model.space.target_pictures
    assert pictures is not None
    assert wanted is not None
    across, side = (1 if len(wanted) == 1 else 5), wanted.shape[1]
    mosaic = wanted.reshape(-1, across, side, side).swapaxes(1, 2).reshape(-1, across * side)
    height = TARGET * mosaic.shape[0] / mosaic.shape[1]
    bottom = (HEIGHT - height) / 2
    # An image that is not among the heaviest at any knot is hardly ever shown, and is not sent.
    heaviest = np.argsort(-weights.table, axis=1, kind="stable")[:, : 2 * MOST_TILES]
    sent = np.unique(heaviest[np.take_along_axis(weights.table, heaviest, axis=1) > 0])
    slots = np.full(len(weights.support), -1, np.int32)
    slots[sent] = np.arange(len(sent))
    title = Caption(TARGET / 2, bottom + height, "to label", align="center", baseline="bottom")
    layers = {
        "extent": plot.extent(0, WIDTH, 0, HEIGHT),
        "target": {
            "image": [mosaic[::-1].copy()],
            "x": [0.0],
            "y": [bottom],
            "dw": [TARGET],
            "dh": [height],
        },
        "captions": captions.columns(title),
    }
    frames = {
        "kind": "images",
        "atlas": pictures[weights.support[sent], ::-1].ravel(),
        "slots": slots,
        "side": side,
        "area": np.array([TARGET + 0.3, WIDTH, HEIGHT]),
    }
    return Stage(
        layers, Labels("Which images to label, and their shares", bare=True, to_scale=True), frames
    )


def _bars(found: Findings, weights: Weights) -> Stage:
    space = found.model.space
    x = space.settings[:, 0]
    span = float(np.ptp(x)) or 1.0
    planned = _planned(found, space.settings)
    planned["y"] = 100 * planned["runs"] / found.settings.runs
    top = 1.15 * max(100 * float(weights.table.max()), planned["y"].max(initial=0.0))
    left, right = x.min() - 0.06 * span, x.max() + 0.06 * span
    layers = {
        "extent": plot.extent(left, right, 0, top),
        "planned": planned,
        "captions": captions.columns(Caption(left, top, "□ the run sheet")),
    }
    frames = {"kind": "bars", "x": x[weights.support], "half": span * max(0.4 / len(x), 0.004)}
    title = "Where to run, and how often"
    labels = Labels(title, space.setting_names[0], "% of the runs")
    return Stage(layers, labels, frames)


def _points(found: Findings, weights: Weights) -> Stage:
    space = found.model.space
    # A user's columns have units of their own, so they are drawn flat and not to scale.
    names, alike = space.setting_names, space.rows is None
    places = _projected(space.settings) if alike else space.settings[:, :2]
    (left, bottom), (right, top) = places.min(axis=0), places.max(axis=0)
    margin = 0.09 * (top - bottom or 1)
    side = margin if alike else 0.06 * (right - left or 1)
    layers: Layers = {
        "extent": plot.extent(left - side, right + side, bottom - margin, top + 2 * margin),
        "planned": _planned(found, places),
    }
    texts = [Caption(left - side, top + 2 * margin, "□ the run sheet")]
    title = "Where to run: the area of a dot is its share"
    if len(names) == 3 and alike:
        layers["edges"] = _cube(space.settings)
        texts += _axis_names(space.settings, names)
        labels = Labels(title, bare=True, to_scale=True)
    else:
        if len(names) == 2 or not alike:
            x, y = places[:: len(places) // MOST_SITES + 1].T.copy()
            layers["sites"] = {"x": x, "y": y}
        others = f" ({len(names) - 2} more not shown)" * (len(names) > 2)
        labels = Labels(title, names[0] + others, names[1], to_scale=alike and not others)
    layers["captions"] = captions.columns(*texts)
    x, y = places[weights.support].T.copy()
    return Stage(layers, labels, {"kind": "points", "x": x, "y": y})


def _projected(settings: Floats) -> Floats:
    return settings[:, :2] + settings[:, 2:] * DEPTH if settings.shape[1] == 3 else settings[:, :2]


def _cube(settings: Floats) -> Columns:
    corners = np.array(list(product(*zip(settings.min(axis=0), settings.max(axis=0), strict=True))))
    edges = [
        _projected(np.array(pair))
        for pair in combinations(corners, 2)
        if np.count_nonzero(pair[0] != pair[1]) == 1
    ]
    return {"xs": [edge[:, 0] for edge in edges], "ys": [edge[:, 1] for edge in edges]}


def _axis_names(settings: Floats, names: tuple[str, ...]) -> list[Caption]:
    low, size = settings.min(axis=0), np.ptp(settings, axis=0)
    places = _projected(low + size * np.array([[0.25, -0.02, 0], [-0.02, 0.25, 0], [1.05, 0, 0.3]]))
    looks = [("→", "center", "top"), ("↑", "right", "middle"), ("↗", "left", "top")]
    return [
        Caption(x, y, f"{name} {arrow}", align=align, baseline=baseline)
        for (x, y), name, (arrow, align, baseline) in zip(places, names, looks, strict=True)
    ]


def _planned(found: Findings, places: Floats) -> dict[str, Any]:
    counts = np.zeros(0, np.intp) if found.plan is None else found.plan.counts
    used = np.flatnonzero(counts)
    return {
        "x": places[used, 0],
        "y": places[used, -1],
        "name": [found.model.name(candidate) for candidate in used.tolist()],
        "runs": counts[used].astype(float),
    }
