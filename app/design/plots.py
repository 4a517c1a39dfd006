"""The view's five plots, declared once and empty."""

from dataclasses import replace
from typing import Any

from bokeh.models import CustomJSHover, CustomJSTickFormatter, FixedTicker, LinearColorMapper

from pathlens.app.shell import captions, coefficients, plot, style
from pathlens.app.shell.plot import Labels, Layer, Plot

_LIMIT = {"line_color": style.RED, "line_width": 1.5, "line_dash": [6, 4]}
_WEIGHT = [("candidate", "@name"), ("share", "@weight{0.0%}")]
_SHARES = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1)


class RankPlot(Plot):
    def label(self, labels: Labels) -> None:
        super().label(labels)
        self.figure.xaxis.ticker.min_interval = 1 if labels.x_in_powers else 0


def _ink(colour: str) -> Layer:
    """Grey levels become opacity, which reads on light and on dark."""
    palette = [f"{colour}{17 * level:02x}" for level in range(16)]
    return plot.images(color_mapper=LinearColorMapper(palette=palette, low=0, high=255))


def _path() -> Plot:
    path = Plot(
        "path",
        {
            "lines": replace(
                coefficients.LAYERS["lines"],
                hover=[("candidate", "@name"), ("share", "$snap_y{squared}")],
            ),
            "names": coefficients.LAYERS["names"],
            "chosen": plot.vertical_lines(pinnable=True, **_LIMIT),
            "captions": captions.LAYER,
        },
        follows_cursor=True,
    )
    ticker = FixedTicker(ticks=[share**0.5 for share in _SHARES])
    formatter = CustomJSTickFormatter(code="return `${Math.round(100 * tick * tick)}%`")
    path.figure.yaxis.update(ticker=ticker, formatter=formatter)
    path.figure.ygrid.ticker = ticker
    path.figure.xaxis.ticker.desired_num_ticks = 5
    squared = CustomJSHover(code="return `${(100 * value * value).toFixed(1)}%`")
    path.figure.hover.formatters = {"$snap_y": squared}
    return path


def _design() -> Plot:
    coloured: dict[str, Any] = {"fill_color": "colour", "line_color": None, "hover": _WEIGHT}
    design = Plot(
        "design",
        {
            "edges": plot.lines(line_color=style.FAINT),
            "sites": plot.dots(size=1.5, fill_color=style.GREY, fill_alpha=0.6, line_color=None),
            "target": _ink(style.ORANGE),
            "cards": plot.boxes("name", "weight", "colour", fill_alpha=0.14, **coloured),
            "tiles": _ink(style.BLUE),
            "bars": plot.boxes("name", "weight", "colour", **coloured),
            "points": plot.dots(
                "name", "weight", "colour", "size", size="size", fill_alpha=0.85, **coloured
            ),
            "planned": plot.dots(
                "name",
                "runs",
                marker="square",
                size=11,
                fill_color=None,
                line_color=style.GREY,
                line_width=1.5,
                hover=[("run sheet", "@runs{0} at @name")],
                pinnable=True,
            ),
            "shares": captions.LAYER,
            "captions": captions.LAYER,
        },
    )
    design.figure.update(outline_line_alpha=0, min_border_left=14)
    for renderer in design.figure.renderers:
        if renderer.data_source is design.sources["planned_pinned"]:
            renderer.glyph.update(marker="diamond", size=21)
    return design


def _racers(**look: Any) -> Layer:
    hover = [("solver", "@name"), ("result", "@result")]
    return plot.lines("name", "colour", "result", line_color="colour", hover=hover, **look)


def make_plots() -> dict[str, Plot]:
    theorem = RankPlot(
        "theorem",
        {
            "limit": plot.horizontal_lines(**_LIMIT),
            "curve": plot.curve(
                line_color=style.BLUE, line_width=2, hover=[("usefulness", "@y{0.000}")]
            ),
            "dots": plot.dots(
                "name",
                size=8,
                fill_color=style.ORANGE,
                line_color=None,
                hover=[("in the design", "@name")],
            ),
            "captions": captions.LAYER,
            "verdict": captions.LAYER,
        },
    )
    race = Plot(
        "race",
        {
            "finish": plot.horizontal_lines(line_color=style.GREY),
            "plain": _racers(line_width=1.5, line_dash=[4, 3]),
            "lines": _racers(line_width=2),
            "ends": plot.dots("colour", size=7, fill_color="colour", line_color=None),
            "captions": captions.LAYER,
        },
    )
    screening = Plot("screening", {"lines": _racers(line_width=2), "captions": captions.LAYER})
    for timed in (race, screening):
        timed.figure.xaxis.ticker.desired_num_ticks = 4
    return {each.name: each for each in (_path(), _design(), theorem, race, screening)}
