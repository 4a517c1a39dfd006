"""The Priors view: its layout, and its plots, declared once and empty."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.palettes import interp_palette
from bokeh.transform import linear_cmap

from pathlens.analysis import PRIORS
from pathlens.app.priors.evidence import eta_height
from pathlens.app.priors.picture import PriorsPainter
from pathlens.app.shell.drawing import Layer, Plot, captions, coefficients, plot, style
from pathlens.app.shell.page.view import View

_BLUE = {"line_color": style.BLUE, "line_width": 2}
_BACK = {"line_dash": [6, 4], "line_width": 2}
_ETA_TICKS = {"100": 100, "1": 1, "0.001": 1e-3, "1e-6": 1e-6, "−2": -2, "−100": -100}
_NIGHT = ("#56b4e9", "#2f6fa5", "#262c3a", "#e69f00", "#fff8e0")


class PriorsView(View):
    question = PRIORS
    painter = PriorsPainter
    formula = (
        r"$\text{minimise}\quad\dfrac{|b-Ax|^2}{2\sigma^2}"
        r"+\Sigma_j\,\dfrac{x_j^2}{2\theta_j}+\Sigma_j\,(\theta_j/\vartheta_j)^r"
        r"-\eta\,\Sigma_j\log(\theta_j/\vartheta_j)"
        r"\qquad\qquad\vartheta_j=\text{scale}\cdot\sigma^2/|a_j|^2$"
    )
    explanation = """
<p>Each effect x gets a variance θ of its own, and a prior on those variances says what kind of
answer you expect. With a large r and η it expects many modest effects, much as ridge regression
does. With r = 1 and η near 0 it is the lasso. With r below 1 it expects a few large effects and
nothing else. Nobody knows the right prior, so pathlens moves it step by step and follows the most
probable estimate nearby. An effect <i>holds</i> if it keeps its sign and stays clear of zero all
the way, and least squares, which has no prior, establishes it too. It is <i>absent</i> if neither
finds it, which does not prove that it is zero. All others are for the prior to decide.</p>
<p>Below r = 1 the <i>energy</i> above can have several valleys. When the one that the path is in
flattens out, the estimate <i>jumps</i> to another, and on the way back it stays there for a while.
The <i>residual</i> under the plots proves that each point is the bottom of a valley, but not that
no valley is deeper: the Cross-check tab starts the usual solver, IAS, from scratch and compares.
The band is <i>local</i> too. It knows only the present valley, so it is far too narrow for an
effect that the prior holds at zero. A <i>misfit</i> of 1 means that only noise is left over.</p>
"""

    def __init__(self) -> None:
        super().__init__(
            _plots(),
            verdicts=style.table(
                style.asset(__name__, "verdicts.css"), css_classes=["pl-verdicts"]
            ),
        )

    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Penalty", shown["penalty"]),
            ("Route", shown["route"]),
            ("Stability", shown["stability"]),
            ("Cross-check", shown["energy"]),
        )
        return shown["path"], shown["estimate"], shown["verdicts"], evidence


def _pixels() -> Layer:
    shade = linear_cmap("shade", interp_palette(_NIGHT, 255), -1, 1)
    hover = [("pixel", "@name"), ("value", "@value{0.[000]}")]
    return plot.boxes("shade", fill_color=shade, line_color=shade, hover=hover)


def _path() -> Plot:
    layers = {
        "loops": plot.shapes(fill_color="@colour", fill_alpha=0.13),
        "zero": plot.curve(line_color=style.FAINT),
        "folds": plot.vertical_lines(line_color=style.RED, line_alpha=0.35, line_dash=[2, 3]),
        "back": plot.lines(line_color="@colour", **_BACK),
        "lines": coefficients.LAYERS["lines"],
        "names": coefficients.LAYERS["names"],
        "jumps": plot.dots(
            marker="triangle", angle="@angle", size=10, fill_color="@colour", hover=[("", "@words")]
        ),
        "captions": captions.LAYER,
    }
    return Plot("path", layers, follows_cursor=True)


def _estimate() -> Plot:
    value = [("at", "@x{0.[000]}"), ("value", "@y{0.[000]}")]
    layers = {
        "zero": plot.vertical_lines(line_color=style.GREY),
        "band": plot.shapes(fill_color=style.BLUE, fill_alpha=0.22),
        "whiskers": plot.strokes(line_color="@colour", line_width=9, line_alpha=0.35),
        "data": plot.dots(size=5, fill_color=style.GREY),
        "least_squares": plot.dots(marker="x", size=8, line_color=style.GREY, line_width=1.5),
        "truth": plot.curve(line_color=style.GREEN, line_width=1.5, line_dash=[4, 2]),
        "true_marks": plot.dots(
            marker="dash", angle=np.pi / 2, size=16, line_color=style.GREEN, line_width=2.5
        ),
        "curve": plot.curve(hover=value, **_BLUE),
        "effects": plot.dots(
            size=9,
            fill_color="@colour",
            hover=[("feature", "@name"), ("value", "@x{0.[000]} ± @reach{0.[000]}, locally")],
        ),
        "known_pixels": _pixels(),
        "pixels": _pixels(),
        "reading": captions.LAYER,
        "captions": captions.LAYER,
    }
    return Plot("estimate", layers)


def _penalty() -> Plot:
    layers = {
        "ends": plot.lines(
            line_color="@colour",
            line_dash=[3, 3],
            line_width=1.5,
            hover=[("prior", "@name"), ("cost", "$snap_y{0.[000]}")],
            pinnable=True,
        ),
        "curve": plot.curve(line_color=style.BLUE, line_width=2.5),
        "reading": captions.LAYER,
        "captions": captions.LAYER,
    }
    return Plot("penalty", layers)


def _route() -> Plot:
    told = [("", "@words")]
    layers = {
        "regions": plot.boxes(fill_color="@colour", fill_alpha=0.16),
        "line": plot.lines(pinnable=True, **_BLUE),
        "waypoints": plot.dots(size=8, fill_color=style.BLUE, hover=told),
        "point": plot.dots(size=12, fill_color=None, line_color=style.RED, line_width=2.5),
        "captions": captions.LAYER,
    }
    route = Plot("route", layers)
    heights = eta_height(np.array(list(_ETA_TICKS.values()))).tolist()
    route.figure.yaxis.update(
        ticker=heights, major_label_overrides=dict(zip(heights, _ETA_TICKS, strict=True))
    )
    route.figure.ygrid.visible = False
    return route


def _evidence() -> tuple[Plot, Plot]:
    at = ("t", "@x{0.[000]}")
    stability = {
        "curve": plot.curve(hover=[at, ("eigenvalue", "@value")], pinnable=True, **_BLUE),
        "captions": captions.LAYER,
    }
    energy = {
        "path": plot.horizontal_lines(**_BLUE),
        "back": plot.curve(line_color=style.GREY, hover=[at, ("excess", "@y")], **_BACK),
        "cold": plot.dots(
            size=9,
            fill_color=style.ORANGE,
            fill_alpha="@alpha",
            line_color=style.ORANGE,
            hover=[("energy at", "@words")],
        ),
        "captions": captions.LAYER,
    }
    return (
        Plot("stability", stability, follows_cursor=True),
        Plot("energy", energy, follows_cursor=True),
    )


def _plots() -> list[Plot]:
    return [_path(), _estimate(), _penalty(), _route(), *_evidence()]
