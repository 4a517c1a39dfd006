"""The lasso's coefficients along the label or the penalty, or another model's scores."""

import holoviews as hv
import numpy as np

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.axes import Axis, framed
from pathlens.analysis.plotting.coefficients import compact
from pathlens.analysis.plotting.colours import BLUE, FAINT, ORANGE, RED
from pathlens.analysis.plotting.marks import LIMIT, MAIN, Caption
from pathlens.analysis.sets.findings import along_label
from pathlens.analysis.sets.plots.scene import SetsScene

MOST_LINES = 40
SCALED_MISS = "|miss| / usual miss there"


def plot(scene: SetsScene) -> hv.Overlay:
    return _scores(scene) if scene.found.adaptive else _coefficients(scene)


def _the_set(scene: SetsScene) -> hv.VSpans:
    return marks.bands("set", *scene.shaded, color=BLUE, alpha=0.08)


def _coefficients(scene: SetsScene) -> hv.Overlay:
    settings, lines, x = scene.found.settings, scene.coefficients, scene.axis
    assert scene.traced is not None
    told, behind = lines.labels(), []
    if not len(lines.features):
        text = "No feature is active here. Lower the penalty to let some in."
        told.append(Caption((x.low + x.high) / 2, 0, text, align="center"))
    title, size = "Features enter as the penalty weakens", "coefficient per s.d."
    if scene.by_label:
        title = "How the candidate label pulls the coefficients"
        size = "change in " * settings.changes + size
        behind = [_the_set(scene), *([_linearized(scene)] if settings.linearized else [])]
    return framed(
        f"{title}; dots are kinks",
        x,
        Axis(size, *lines.heights),
        *behind,
        lines.lines(),
        lines.kinks(scene.traced.events),
        marks.cursor(scene.at),
        marks.captions(*told),
    )


def _linearized(scene: SetsScene) -> hv.Contours:
    found, colours, xs, ys, shades = scene.found, scene.coefficients.colours, [], [], []
    if "linearized" in found.sets and (
        path := along_label(found.model, found.model.linearized, found.window)
    ):
        main = np.isin(path.features, list(colours))
        xs, ys = [path.x] * int(main.sum()), list((path.coef - scene.base[path.features]).T[main])
        shades = [colours[feature] for feature in path.features[main]]
    return marks.lines("linearized", xs, ys, color=shades, line_dash="dashed", line_width=1.5)


def _scores(scene: SetsScene) -> hv.Overlay:
    """The candidate's, some of the others', and the one that the candidate must not pass."""
    found, (labels, signed) = scene.found, scene.misses
    sizes, others = np.abs(signed.T), signed.shape[1] - 1
    limit = np.sort(sizes[:-1], axis=0)[min(found.largest_rank, others) - 1]
    usual = np.argsort(sizes[:-1, sizes[-1].argmin()])
    shown = usual[np.linspace(0, others - 1, min(others, MOST_LINES)).round().astype(int)]
    top, bounded = 2.2 * float(np.median(limit)) or 1.0, found.largest_rank <= others
    end, side = (0, "left") if 2 * found.prediction > sum(found.window) else (-1, "right")
    told = Caption(labels[end], min(limit[end], 0.8 * top), "the limit", RED, side, "bottom")
    rest = [labels] * len(shown), list(compact(sizes[shown]))
    return framed(
        "In the set while the new row's score (orange) is under the limit; grey: other rows",
        scene.axis,
        Axis(SCALED_MISS, 0, top),
        _the_set(scene),
        marks.lines("others", *rest, color=FAINT, alpha=0.45, line_width=1),
        *[marks.curve("limit", labels, limit, **LIMIT | {"line_width": 2})] * bounded,
        marks.curve("own", labels, sizes[-1], color=ORANGE, line_width=2.5, role=MAIN),
        marks.cursor(scene.at),
        marks.captions(*[told] * bounded),
    )
