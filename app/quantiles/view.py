"""The Quantiles view: its layout, and its plots, declared once and empty."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from bokeh.models import FixedTicker, LogColorMapper
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import Blues256

from pathlens.analysis import QUANTILES
from pathlens.app.quantiles.picture import QuantilesPainter
from pathlens.app.shell.drawing import Plot, captions, plot, style
from pathlens.app.shell.page.view import View

_TRUTH = {"line_color": style.GREEN, "line_width": 1.5, "line_dash": [5, 4]}
_ROWS = {"size": 4, "fill_color": style.GREY, "fill_alpha": 0.55}
_POINT = {"size": 13, "fill_color": style.RED, "line_color": "white", "line_width": 2}
_BEST = "#ffb000"
_ON_WHITE = {"background_fill_color": "white", "border_radius": 3}
_KEY = (0.3, 1, 3, 10, 30)


class QuantilesView(View):
    question = QUANTILES
    painter = QuantilesPainter
    warm_up: ClassVar = {"rows": 40}
    formula = (
        r"$\text{minimise}\quad\Sigma_i\,\rho_\tau(y_i-f(x_i))+\dfrac{\lambda}{2}\,\|f\|^2"
        r"\qquad\qquad\rho_\tau(r)=\max(\tau\,r,\;(\tau-1)\,r)$"
    )
    explanation = """
<p>The τ-quantile curve has a share τ of the rows below it. It is found by charging τ for each unit
that a row lies above the curve and 1 − τ for each unit below, plus a penalty λ on how much the
curve bends. Too little penalty follows the noise, and too much flattens it. So λ is chosen on
<i>validation</i> rows that the fit has not seen, and the best λ differs from one τ to the next.</p>
<p>A few rows lie exactly on the curve and carry it. The plane of τ and λ falls into <i>cells</i> in
which those rows stay the same, and there the fit has a simple formula. The best λ always lies on a
cell's edge (a <i>knot</i>) or where the curve passes a validation row (a <i>crossing</i>). pathlens
visits every cell, so the orange line is exact at every τ. It jumps where another dip of the loss
becomes the deepest. The <i>duality gap</i> under the plots is the proof: no curve can lower the
objective by more than that share. λ applies to standardised features and labels.</p>
<p>Choosing a λ for each τ also fits the noise of the validation rows, and the band comes out too
narrow. The <i>calibrated</i> method learns the kernel from the data, takes one λ for all τ by
cross-validation, and trains on all rows. It then shifts each quantile until a share τ of the rows
lay below it when they were left out. The surface shows the split, with the same kind of kernel.</p>
<p>The slider follows the best λ. Click anywhere on the surface to see the fit at another.</p>
"""

    def __init__(self) -> None:
        super().__init__(_plots(), ways=style.text(margin=(8, 8)))

    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Loss along λ", shown["slice"]),
            ("Distribution", shown["distribution"]),
            ("Ways to choose λ", shown["ways"]),
            ("Reliability", shown["reliability"]),
        )
        return shown["surface"], shown["fit"], shown["fan"], evidence


def _surface() -> Plot:
    shades = LogColorMapper(palette=Blues256[:236], low=0.2, high=40)
    surface = Plot(
        "surface",
        {
            "loss": plot.images(
                color_mapper=shades, hover=[("τ", "$x{0.00}"), ("above the best", "@image{0.0}%")]
            ),
            "knots": plot.dots(size=1.8, fill_color="#111", fill_alpha=0.4),
            "jumps": plot.strokes(line_color=_BEST, line_alpha=0.35),
            "slices": plot.dots(size=5, fill_color=_BEST),
            "best": plot.curve(line_color=_BEST, line_width=2.5, line_cap="round", pinnable=True),
            "calibrated": plot.horizontal_lines(line_color="white", line_width=3),
            "point": plot.dots(**_POINT),
            "captions": replace(captions.LAYER, look={**captions.LAYER.look, **_ON_WHITE}),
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


def _plots() -> list[Plot]:
    row = [("row", "@row{0}"), ("label", "@y{0.[000]}")]
    fit = Plot(
        "fit",
        {
            "rows": plot.dots(hover=row, **_ROWS),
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
                line_color="@colour",
                line_width="@width",
                hover=[("τ", "@tau{0.[000]}"), ("quantile", "$snap_y{0.[000]}")],
                pinnable=True,
            ),
            "crossed": plot.dots(size=3.5, fill_color="#e0302d"),
            "captions": captions.LAYER,
        },
    )
    along = Plot(
        "slice",
        {
            "curve": plot.curve(line_color=style.BLUE, line_width=2, hover=[("loss", "@y")]),
            "knots": plot.dots(size=4, fill_color=style.ORANGE),
            "crossings": plot.dots(size=3, fill_color=style.GREEN),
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
    reliability = Plot(
        "reliability",
        {
            "ideal": plot.curve(line_color=style.GREY, line_dash=[4, 4]),
            "shares": plot.lines(
                line_color="@colour",
                line_width=2.5,
                hover=[("τ", "$snap_x{0.[000]}"), ("share below", "$snap_y{0.[000]}")],
                pinnable=True,
            ),
            "captions": captions.LAYER,
        },
    )
    return [_surface(), fit, fan, along, distribution, reliability]
