"""The view's five plots, declared once and empty."""

from bokeh.models import FixedTicker, LogColorMapper
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Blues256

from pathlens.app.shell import captions, plot, style
from pathlens.app.shell.plot import Plot

_TRUTH = {"line_color": style.GREEN, "line_width": 1.5, "line_dash": [5, 4]}
_ROWS = {"size": 4, "fill_color": style.GREY, "fill_alpha": 0.55, "line_color": None}
_POINT = {"size": 13, "fill_color": style.RED, "line_color": "white", "line_width": 2}
_BEST = "#ffb000"
_KEY = (0.3, 1, 3, 10, 30)


def _surface() -> Plot:
    shades = LogColorMapper(palette=Blues256[:236], low=0.2, high=40)
    surface = Plot(
        "surface",
        {
            "loss": plot.images(
                color_mapper=shades, hover=[("τ", "$x{0.00}"), ("above the best", "@image{0.0}%")]
            ),
            "knots": plot.dots(size=1.8, fill_color="#111", fill_alpha=0.4, line_color=None),
            "jumps": plot.strokes(line_color=_BEST, line_alpha=0.35),
            "slices": plot.dots(size=5, fill_color=_BEST, line_color=None),
            "best": plot.curve(line_color=_BEST, line_width=2.5, line_cap="round", pinnable=True),
            "point": plot.dots(**_POINT),
        },
        follows_cursor=True,
    )
    key = ColorBar(
        color_mapper=shades,
        width=9,
        padding=4,
        ticker=FixedTicker(ticks=_KEY),
        major_label_overrides={tick: f"+{tick:g}%" for tick in _KEY},
        major_label_text_color=style.GREY,
        title="loss above the best",
        title_text_color=style.GREY,
        title_text_font_style="normal",
        background_fill_alpha=0,
    )
    surface.figure.add_layout(key, "right")
    surface.figure.grid.visible = False
    return surface


def make_plots() -> dict[str, Plot]:
    row = [("row", "@row{0}"), ("label", "@y{0.[000]}")]
    fit = Plot(
        "fit",
        {
            "rows": plot.dots("row", hover=row, **_ROWS),
            "curve": plot.curve(line_color=style.BLUE, line_width=2.5),
            "elbow": plot.dots(size=8, fill_color=style.ORANGE, line_color="white", line_width=0.5),
        },
    )
    fan = Plot(
        "fan",
        {
            "rows": plot.dots(**_ROWS | {"size": 3, "fill_alpha": 0.4}),
            "chosen": plot.vertical_lines(line_color=style.GREY, line_dash=[2, 3]),
            "truth": plot.lines(**_TRUTH),
            "curves": plot.lines(
                "tau",
                "colour",
                "width",
                line_color="colour",
                line_width="width",
                hover=[("τ", "@tau{0.[000]}"), ("quantile", "$snap_y{0.[000]}")],
                pinnable=True,
            ),
            "crossed": plot.dots(size=3.5, fill_color="#e0302d", line_color=None),
            "captions": captions.LAYER,
        },
    )
    along = Plot(
        "slice",
        {
            "curve": plot.curve(line_color=style.BLUE, line_width=2, hover=[("loss", "@y")]),
            "knots": plot.dots(size=4, fill_color=style.ORANGE, line_color=None),
            "crossings": plot.dots(size=3, fill_color=style.GREEN, line_color=None),
            "point": plot.dots(**_POINT),
        },
    )
    distribution = Plot(
        "distribution",
        {
            "truth": plot.curve(**_TRUTH),
            "fitted": plot.dots(**_ROWS),
            "sorted": plot.curve(
                line_color=style.BLUE,
                line_width=2,
                hover=[("value", "@x{0.[000]}"), ("share below", "@y{0.[000]}")],
                pinnable=True,
            ),
            "captions": captions.LAYER,
        },
    )
    return {each.name: each for each in (_surface(), fit, fan, along, distribution)}
