"""The Prediction sets view: its layout, and its plots, declared once and empty."""

from collections.abc import Mapping
from typing import Any

import panel as pn

from pathlens.analysis import SETS
from pathlens.analysis.sets.sentences import METHOD_NAMES
from pathlens.app.sets.picture import SetsPainter
from pathlens.app.shell.drawing import Picture, Plot, captions, coefficients, plot, style
from pathlens.app.shell.page.view import View

_TRUTH = {"line_color": style.GREEN, "line_width": 2, "line_dash": [2, 3]}
_LIMIT = {"line_color": style.RED, "line_width": 1.5, "line_dash": [6, 4]}
_SET = {"fill_color": style.BLUE, "fill_alpha": 0.16}


class SetsView(View):
    question = SETS
    painter = SetsPainter
    # Browsers set this with the fonts they have, so it avoids symbols that must be stretched.
    formula = (
        r"$\text{minimise}\quad\Sigma_i\,\ell(y_i-b-x_i\cdot\beta)"
        r"+\ell(z-b-x_{\mathrm{new}}\cdot\beta)"
        r"+\lambda\,\Sigma_j\,|\beta_j|+\dfrac{l_2}{2}\,\Sigma_j\,\beta_j^2"
        r"\qquad\qquad\pi(z)=1-\dfrac{\mathrm{rank}(z)}{n+1}$"
    )
    explanation = """
<p>Guess a label z for the held-out row, add that row to the n others, and fit the model again. If
the guess is right, the new row is just like the rest, so its miss is equally likely to take any
rank among the n + 1 misses. A guess is ruled out when its miss is among the largest share α. What
is left is the prediction set. It covers the true label at least 1 − α of the time, however wrong
the model is, provided that the order of the rows carries no information.</p>
<p>There are endlessly many guesses, but the fit changes smoothly with z, except at <i>kinks</i>
where a feature enters or leaves the model. pathlens follows the fit from kink to kink, and so
tests them all. The <i>duality gap</i> under the plots is the proof: no fit can lower the objective
by more than that share. Coefficients are the change in the prediction for one standard deviation
(s.d.) of a feature. λmax is the least penalty that keeps no feature.</p>
<p>That promise is for all rows together, not for each kind of row. The lasso's sets are about
equally wide, so they cover too seldom where the noise is large. The <i>kernel</i> model bends, may
take logarithms, and divides each miss by the miss that is usual there. <i>Auto</i> takes a tuned
lasso instead if that predicts better. Some rows make all these choices, and the guess is ranked
only among the others, which keeps the promise exact.</p>
"""

    def __init__(self) -> None:
        super().__init__(_plots(), study=style.text(margin=(4, 8)))
        self._pages: dict[bool, list[tuple[str, Any]]] = {}
        self._tabs, self._of_the_lasso = style.tabs(), True

    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        run = style.button(
            "Run the study", lambda _: self.choices.ask_for("coverage"), margin=(2, 8)
        )
        self._pages[False] = [("Coverage by prediction", shown["quarters"])]
        self._tabs[:] = self._pages[True] = [
            ("Other methods", shown["methods"]),
            ("Linearised error", shown["error"]),
            ("Coverage study", pn.Column(shown["study"], run, sizing_mode="stretch_width")),
        ]
        return shown["path"], shown["scores"], shown["implication"], self._tabs

    def arrange(self, picture: Picture) -> None:
        if (of_the_lasso := "quarters" in picture.blank) != self._of_the_lasso:
            self._of_the_lasso, self._tabs.active = of_the_lasso, 0
            self._tabs[:] = self._pages[of_the_lasso]


def _plots() -> list[Plot]:
    path = Plot(
        "path",
        {
            "set": plot.bands(**_SET | {"fill_alpha": 0.08}),
            "linearized": plot.lines(line_color="@colour", line_dash=[5, 4], line_width=1.5),
            **coefficients.LAYERS,
            "others": plot.lines(line_color=style.FAINT, line_alpha=0.45),
            "limit": plot.curve(**_LIMIT | {"line_width": 2}),
            "own": plot.curve(line_color=style.ORANGE, line_width=2.5, pinnable=True),
            "captions": captions.LAYER,
        },
        follows_cursor=True,
    )
    scores = Plot(
        "scores",
        {
            "accepted": plot.bands(**_SET),
            "bars": plot.boxes(
                fill_color=style.GREY,
                fill_alpha=0.75,
                hover=[("row", "@row{0}"), ("score", "@top{0.[000]}")],
            ),
            "limit": plot.vertical_lines(**_LIMIT),
            "stem": plot.curve(line_color=style.ORANGE, line_width=3),
            "candidate": plot.dots(marker="@marker", size=13, fill_color=style.ORANGE),
            "captions": captions.LAYER,
        },
    )
    implication = Plot(
        "implication",
        {
            "set": plot.bands(hover=[("in the set", "@words")], pinnable=True, **_SET),
            "sweep": plot.boxes(
                hover=[("set", "@words")], pinnable=True, **_SET | {"fill_alpha": 0.3}
            ),
            "threshold": plot.horizontal_lines(**_LIMIT),
            "chosen": plot.vertical_lines(**_LIMIT),
            "truth": plot.vertical_lines(**_TRUTH),
            "true_level": plot.horizontal_lines(**_TRUTH),
            "curve": plot.curve(
                line_color=style.BLUE, line_width=2, hover=[("value", "@y{0.[000]}")], pinnable=True
            ),
            "point": plot.dots(size=10, fill_color=style.ORANGE),
            "captions": captions.LAYER,
        },
        follows_cursor=True,
        share_x=path,
    )
    methods = Plot(
        "methods",
        {
            "sets": plot.boxes(
                fill_color="@colour",
                line_color="@colour",
                hover=[("set", "@words"), ("method", "@about")],
            ),
            "truth": plot.vertical_lines(**_TRUTH),
            "captions": captions.LAYER,
        },
    )
    methods.figure.ygrid.visible = False
    places = {-place: name for place, name in enumerate(METHOD_NAMES.values())}
    methods.figure.yaxis.update(ticker=list(places), major_label_overrides=places)
    error = Plot(
        "error",
        {
            "unbounded": plot.bands(fill_color=style.RED, fill_alpha=0.08),
            "bound": plot.curve(hover=[("bound", "@y")], **_LIMIT),
            "error": plot.curve(line_color=style.BLUE, line_width=2, hover=[("error", "@y")]),
            "captions": captions.LAYER,
        },
        logy=True,
    )
    bars = plot.boxes(fill_color="@colour", fill_alpha=0.75, hover=[("", "@words")])
    quarters = Plot("quarters", {"bars": bars, "captions": captions.LAYER})
    quarters.figure.xgrid.visible = False
    places = dict(enumerate(["lowest ¼", "second", "third", "highest ¼"], 1))
    quarters.figure.xaxis.update(ticker=list(places), major_label_overrides=places)
    return [path, scores, implication, methods, error, quarters]
