"""The Streams view: its layout, and its plots, declared once and empty."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import panel as pn

from pathlens.analysis import STREAM
from pathlens.analysis.stream.findings import REPLICATIONS
from pathlens.app.shell.drawing import Layer, Plot, captions, coefficients, plot, style
from pathlens.app.shell.page.view import View
from pathlens.app.stream.picture import StreamPainter

STUDIES = {
    "seed": f"Run {REPLICATIONS} seeds",
    "noise": "Sweep noise",
    "contamination": "Sweep outliers",
}
_CHANGES = plot.vertical_lines(line_color=style.GREEN, line_width=2, line_dash=[2, 3])
_RESTARTS = plot.vertical_lines(line_color=style.RED, line_width=1.5, line_dash=[6, 4])
_NAMES = coefficients.LAYERS["names"]


class StreamView(View):
    question = STREAM
    painter = StreamPainter
    warm_up: ClassVar = {"rows": 300, "features": 30, "rivals": "none"}
    # Browsers set this with the fonts they have, so it avoids symbols that must be stretched.
    formula = (
        r"$\text{each row:}\quad\beta_A\leftarrow\beta_A+\dfrac{\eta_t}{W}\,\Sigma_i\,x_{iA}\,"
        r"(\tau-[y_i\le b+x_i\cdot\beta])"
        r"\qquad\qquad\text{every }k\text{ rows:}\quad\beta\leftarrow H_s(\beta)$"
    )
    explanation = """
<p>Rows arrive one at a time and are soon forgotten. The learner predicts each label, sees it, and
takes a small step that lowers the <i>check loss</i> on the last W rows. That loss charges τ for
each unit by which a forecast is too low and 1 − τ for each unit too high, so the best forecast is
the τ-quantile, and outliers pull no harder than other rows.</p>
<p>Only the set A moves: the features in the model, and as many <i>candidates</i> that look
promising. After an <i>epoch</i> of k rows, H<sub>s</sub> keeps the s largest coefficients and
zeroes the rest. Do that too often and a true feature is cut before it can grow; the sum of an
epoch's steps, its <i>mass</i>, is all the room that a newcomer gets. <i>Adaptive iterative hard
thresholding</i> (AIHT) first <i>discovers</i>, with long epochs and long steps, and then
<i>refines</i>, with short ones. SGD never cuts; truncated gradient shrinks all coefficients a
little at every row.</p>
<p>A detector freezes the model, and compares its losses on two later windows. If the newer ones are
clearly larger, the world has changed and the learner starts again. On independent rows, the chance
that this ever happens without cause is at most 1%. The estimate itself comes with no certificate:
judge it by its forecasts, each made before the label was seen.</p>
"""

    def __init__(self) -> None:
        super().__init__(_plots())

    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
        buttons = [
            style.button(
                label,
                partial(self._study, varied),
                disabled=self.choices.param["current"].rx.pipe(lambda now: not now.can_study),
                margin=(3, 4, 1, 4),
            )
            for varied, label in STUDIES.items()
        ]
        evidence = style.tabs(
            ("Detector", shown["detector"]),
            ("Schedule", shown["schedule"]),
            ("Regret", shown["regret"]),
            ("Studies", pn.Column(pn.Row(*buttons), shown["study"], sizing_mode="stretch_both")),
        )
        return shown["error"], shown["solution"], shown["support"], evidence

    def _study(self, varied: str, _: object) -> None:
        self.choices.ask_for(varied)


def _race(value: str, place: str = "row") -> dict[str, Layer]:
    """A line for each method, with its name at the end and a band behind it."""
    hover = [(place, "$snap_x{0,0.[00]}"), (value, "$snap_y")]
    return {
        "bands": plot.shapes(fill_color="@colour", fill_alpha=0.22),
        "rivals": plot.lines(
            line_color="@colour",
            line_dash="@dash",
            line_width=1.5,
            hover=[("method", "@name"), *hover],
        ),
        "own": plot.lines(
            line_color=style.BLUE, line_width=2.5, hover=[("method", "AIHT"), *hover], pinnable=True
        ),
        "names": _NAMES,
        "captions": captions.LAYER,
    }


def _solution() -> Plot:
    named = ("feature", "@name")
    layers = {
        "candidates": plot.dots(
            marker="triangle", size=7, fill_color=style.ORANGE, hover=[("candidate", "@name")]
        ),
        "stems": plot.strokes(line_color="@colour", line_width=2),
        "estimate": plot.dots(
            size=6, fill_color="@colour", hover=[named, ("estimate", "@x{0.[000]}")]
        ),
        "truth": plot.dots(
            size=10,
            fill_color=None,
            line_color=style.GREEN,
            line_width=1.5,
            hover=[named, ("truth", "@x{0.[000]}")],
        ),
        "names": _NAMES,
        "captions": captions.LAYER,
    }
    solution = Plot("solution", layers)
    solution.figure.yaxis.ticker = solution.figure.ygrid.ticker = []
    return solution


def _support(error: Plot) -> Plot:
    layers = {
        "truth": plot.boxes(fill_color=style.GREEN, fill_alpha=0.16),
        "spells": plot.boxes(
            fill_color="@colour",
            fill_alpha="@alpha",
            hover=[
                ("feature", "@name"),
                ("rows", "@left{0,0} to @right{0,0}"),
                ("mean coefficient", "@mean{0.[000]}"),
            ],
        ),
        "changes": _CHANGES,
        "restarts": _RESTARTS,
        "names": _NAMES,
    }
    support = Plot("support", layers, follows_cursor=True, share_x=error)
    support.figure.yaxis.ticker = support.figure.ygrid.ticker = []
    return support


def _plots() -> list[Plot]:
    refining = plot.bands(fill_color=style.BLUE, fill_alpha=0.07)
    marks = {"changes": _CHANGES, "restarts": _RESTARTS}
    point = plot.dots(size=10, fill_color=style.BLUE, line_color="white")
    error = Plot(
        "error",
        {"refining": refining, **marks, **_race("value"), "point": point},
        follows_cursor=True,
        logy=True,
    )

    def line(colour: str, value: str) -> Layer:
        hover = [("row", "@x{0,0}"), (value, "@y{0.[000]}")]
        return plot.curve(line_color=colour, line_width=2, hover=hover, pinnable=True)

    detector = {
        "changes": _CHANGES,
        "threshold": line(style.RED, "threshold"),
        "statistic": line(style.BLUE, "statistic"),
        "captions": captions.LAYER,
    }
    schedule = {
        "refining": refining,
        "interval": line(style.BLUE, "interval"),
        "mass": line(style.ORANGE, "mass"),
        "captions": captions.LAYER,
    }
    return [
        error,
        _solution(),
        _support(error),
        Plot("detector", detector, follows_cursor=True),
        Plot("schedule", schedule, follows_cursor=True, logy=True),
        Plot("regret", _race("regret"), follows_cursor=True),
        Plot("study", _race("error", "at"), logy=True),
    ]
