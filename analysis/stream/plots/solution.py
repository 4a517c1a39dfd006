"""The model at the cursor."""

from typing import Any

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.colours import GREEN, ORANGE
from pathlens.analysis.plotting.marks import CURSOR, Caption
from pathlens.analysis.stream.plots.path import HUGE, NARROW
from pathlens.analysis.stream.plots.scene import StreamScene
from pathlens.solvers.arrays import Floats, Ints

TOP = 1.12


def model(scene: StreamScene) -> hv.Overlay:
    source, history, laid = scene.found.source, scene.history, scene.layout
    negative = history.coef if source.regimes is None else source.regimes
    left, right = scene.usual_size * np.array([-1.25 if (negative < 0).any() else -0.4, 1.25])
    edge = left + (right - left) / (1 - scene.name_room / NARROW)
    coef = history.coef[scene.snapshot].clip(-HUGE, HUGE)
    held, waiting = (
        np.flatnonzero(coef),
        np.flatnonzero(history.active[scene.snapshot] & (coef == 0)),
    )
    colours, y = [laid.colours[j] for j in held], laid.places[held]
    title, across, truth = "The model at the cursor", "coefficient per s.d.", []
    told = [Caption(right, TOP, "▲ candidate", ORANGE, "right")]
    if source.regimes is not None:
        title, across = f"{title}, and the truth", "coefficient"
        told.append(Caption(left, TOP, "◯ truth", GREEN))
        true = source.regimes[sum(change < history.t[scene.snapshot] for change in source.changes)]
        ring = marks.ring(GREEN, 1.5)
        truth.append(_features(scene, "truth", true, np.flatnonzero(true), size=10, **ring))
    return framed(
        title,
        Axis(across, left, edge),
        Axis("features", -0.02, TOP, ticks={}),
        _features(scene, "candidates", coef, waiting, marker="triangle", size=7, color=ORANGE),
        marks.strokes("stems", 0 * y, y, coef[held], y, color=colours, line_width=2, role=CURSOR),
        _features(scene, "estimate", coef, held, size=6, color=colours),
        *truth,
        marks.captions(*laid.names(right), *told),
    )


def _features(scene: StreamScene, name: str, coef: Floats, some: Ints, **look: Any) -> hv.Points:
    value = ("is a candidate", "") if name == "candidates" else (name, "@x{0.[000]}")
    return marks.dots(
        name,
        coef[some],
        scene.layout.places[some],
        feature=[scene.found.source.data.feature_names[j] for j in some],
        hover=(("feature", "@feature"), value),
        role=CURSOR,
        **look,
    )
