"""The Design view: its layout, and its plots, declared once and empty."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import param
from bokeh.models import CustomJSHover, CustomJSTickFormatter, FixedTicker, LinearColorMapper

from pathlens.analysis import DESIGN
from pathlens.app.design.picture import DesignPainter
from pathlens.app.shell.drawing import Labels, Layer, Plot, captions, coefficients, plot, style
from pathlens.app.shell.page.view import View

_LIMIT = {"line_color": style.RED, "line_width": 1.5, "line_dash": [6, 4]}
_WEIGHT = [("candidate", "@name"), ("share", "@weight{0.0%}")]
_SHARES = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1)


class DesignView(View):
    question = DESIGN
    painter = DesignPainter
    formula = (
        r"$\text{minimise}\quad\mathrm{trace}\;K^{T}M(w)^{-1}K"
        r"\qquad M(w)=\Sigma_i\,w_i\,a_ia_i^{T}+\lambda I"
        r"\qquad w_i\ge 0,\quad\Sigma_i\,w_i=1"
        r"\qquad\lambda=\dfrac{\sigma^2}{n\,\tau^2}$"
    )
    explanation = """
<p>You can afford n runs, and must choose them before you see any result. Each candidate run has
features a, and gives a noisy reading of a linear model in them. You want to know some quantities K
of that model, such as one prediction. A <i>design</i> gives each candidate a share w of the runs,
and the best design leaves those quantities with the least variance. Noise σ, runs n and the prior
spread τ of the coefficients matter only through one number, λ. So one path in λ answers for every
budget and every prior.</p>
<p>The proof is the <i>equivalence theorem</i>: a design is best when every candidate in it is
equally useful, and none outside is more so. δ measures how far that is from holding, and no design
can lower the variance by more than that share. Real runs are whole, so the <i>run sheet</i> rounds
the shares, and its efficiency says how little that costs. In the race, <i>screening</i> lets a
solver drop candidates as soon as it can prove that no best design uses them.</p>
<p>The method is that of Guillaume Sagnol and Luc Pronzato. The digits are from the MNIST database,
© Yann LeCun and Corinna Cortes, under the Creative Commons Attribution-ShareAlike 3.0 licence.</p>
"""

    def __init__(self) -> None:
        super().__init__(
            _plots(), sheet=style.table(style.asset(__name__, "sheet.css"), margin=(0, 0, 4, 20))
        )

    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        evidence = style.tabs(
            ("Proof of optimality", shown["theorem"]),
            ("Solver race", shown["race"]),
            ("Screening", shown["screening"]),
        )
        evidence.margin = 0
        evidence.param.watch(self._opened, "active")
        return shown["path"], shown["design"], evidence, shown["sheet"]

    def _opened(self, tab: param.parameterized.Event) -> None:
        """The race takes seconds, so it is run only while it can be seen."""
        self.choices.current = replace(self.choices.current, study="race" if tab.new else "")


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
    coloured: dict[str, Any] = {"fill_color": "@colour", "hover": _WEIGHT}
    design = Plot(
        "design",
        {
            "edges": plot.lines(line_color=style.FAINT),
            "sites": plot.dots(size=1.5, fill_color=style.GREY, fill_alpha=0.6),
            "target": _ink(style.ORANGE),
            "cards": plot.boxes(fill_alpha=0.14, **coloured),
            "tiles": _ink(style.BLUE),
            "bars": plot.boxes(**coloured),
            "points": plot.dots(size="@size", fill_alpha=0.85, **coloured),
            "planned": plot.dots(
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
    return plot.lines(line_color="@colour", hover=hover, **look)


def _plots() -> list[Plot]:
    theorem = RankPlot(
        "theorem",
        {
            "limit": plot.horizontal_lines(**_LIMIT),
            "curve": plot.curve(
                line_color=style.BLUE, line_width=2, hover=[("usefulness", "@y{0.000}")]
            ),
            "dots": plot.dots(size=8, fill_color=style.ORANGE, hover=[("in the design", "@name")]),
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
            "ends": plot.dots(size=7, fill_color="@colour"),
            "captions": captions.LAYER,
        },
    )
    screening = Plot("screening", {"lines": _racers(line_width=2), "captions": captions.LAYER})
    for timed in (race, screening):
        timed.figure.xaxis.ticker.desired_num_ticks = 4
    return [_path(), _design(), theorem, race, screening]
