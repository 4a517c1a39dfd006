"""The view's six plots, declared once and empty."""

import numpy as np
from bokeh.palettes import interp_palette
from bokeh.transform import linear_cmap

from pathlens.app.priors.prior_scene import eta_height
from pathlens.app.shell import captions, coefficients, plot, style
from pathlens.app.shell.plot import Layer, Plot

_BLUE = {"line_color": style.BLUE, "line_width": 2}
_BACK = {"line_dash": [6, 4], "line_width": 2}
_ETA_TICKS = {"100": 100, "1": 1, "0.001": 1e-3, "1e-6": 1e-6, "−2": -2, "−100": -100}
_NIGHT = ("#56b4e9", "#2f6fa5", "#262c3a", "#e69f00", "#fff8e0")


def _pixels() -> Layer:
    shade = linear_cmap("shade", interp_palette(_NIGHT, 255), -1, 1)
    hover = [("pixel", "@name"), ("value", "@value{0.[000]}")]
    return plot.boxes("name", "value", "shade", fill_color=shade, line_color=shade, hover=hover)


def _path() -> Plot:
    layers = {
        "loops": plot.shapes("colour", fill_color="colour", fill_alpha=0.13, line_color=None),
        "zero": plot.curve(line_color=style.FAINT),
        "folds": plot.vertical_lines(line_color=style.RED, line_alpha=0.35, line_dash=[2, 3]),
        "back": plot.lines("colour", line_color="colour", **_BACK),
        "lines": coefficients.LAYERS["lines"],
        "names": coefficients.LAYERS["names"],
        "jumps": plot.dots(
            *("words", "colour", "angle"),
            marker="triangle",
            angle="angle",
            size=10,
            fill_color="colour",
            line_color=None,
            hover=[("", "@words")],
        ),
        "captions": captions.LAYER,
    }
    return Plot("path", layers, follows_cursor=True)


def _estimate() -> Plot:
    value = [("at", "@x{0.[000]}"), ("value", "@y{0.[000]}")]
    layers = {
        "zero": plot.vertical_lines(line_color=style.GREY),
        "band": plot.shapes(fill_color=style.BLUE, fill_alpha=0.22, line_color=None),
        "whiskers": plot.strokes("colour", line_color="colour", line_width=9, line_alpha=0.35),
        "data": plot.dots(size=5, fill_color=style.GREY, line_color=None),
        "least_squares": plot.dots(marker="x", size=8, line_color=style.GREY, line_width=1.5),
        "truth": plot.curve(line_color=style.GREEN, line_width=1.5, line_dash=[4, 2]),
        "true_marks": plot.dots(
            marker="dash", angle=np.pi / 2, size=16, line_color=style.GREEN, line_width=2.5
        ),
        "curve": plot.curve(hover=value, **_BLUE),
        "effects": plot.dots(
            *("name", "colour", "reach"),
            size=9,
            fill_color="colour",
            line_color=None,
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
            *("colour", "name"),
            line_color="colour",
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
        "regions": plot.boxes(
            "colour", "words", fill_color="colour", fill_alpha=0.16, line_color=None
        ),
        "line": plot.lines(pinnable=True, **_BLUE),
        "waypoints": plot.dots("words", size=8, fill_color=style.BLUE, line_color=None, hover=told),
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
        "curve": plot.curve("value", hover=[at, ("eigenvalue", "@value")], pinnable=True, **_BLUE),
        "captions": captions.LAYER,
    }
    energy = {
        "path": plot.horizontal_lines(**_BLUE),
        "back": plot.curve(line_color=style.GREY, hover=[at, ("excess", "@y")], **_BACK),
        "cold": plot.dots(
            *("words", "alpha"),
            size=9,
            fill_color=style.ORANGE,
            fill_alpha="alpha",
            line_color=style.ORANGE,
            hover=[("energy at", "@words")],
        ),
        "captions": captions.LAYER,
    }
    return (
        Plot("stability", stability, follows_cursor=True),
        Plot("energy", energy, follows_cursor=True),
    )


def make_plots() -> dict[str, Plot]:
    return {each.name: each for each in (_path(), _estimate(), _penalty(), _route(), *_evidence())}
