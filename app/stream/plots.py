"""The view's seven plots, declared once and empty."""

from pathlens.app.shell import captions, coefficients, plot, style
from pathlens.app.shell.plot import Layer, Plot

_CHANGES = plot.vertical_lines(line_color=style.GREEN, line_width=2, line_dash=[2, 3])
_RESTARTS = plot.vertical_lines(line_color=style.RED, line_width=1.5, line_dash=[6, 4])
_NAMES = coefficients.LAYERS["names"]


def _race(value: str, place: str = "row") -> dict[str, Layer]:
    """A line for each method, with its name at the end and a band behind it."""
    hover = [(place, "$snap_x{0,0.[00]}"), (value, "$snap_y")]
    return {
        "bands": plot.shapes("colour", fill_color="colour", fill_alpha=0.22, line_color=None),
        "rivals": plot.lines(
            "name",
            "colour",
            "dash",
            line_color="colour",
            line_dash="dash",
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
            "name",
            marker="triangle",
            size=7,
            fill_color=style.ORANGE,
            line_color=None,
            hover=[("candidate", "@name")],
        ),
        "stems": plot.strokes("colour", line_color="colour", line_width=2),
        "estimate": plot.dots(
            "name",
            "colour",
            size=6,
            fill_color="colour",
            line_color=None,
            hover=[named, ("estimate", "@x{0.[000]}")],
        ),
        "truth": plot.dots(
            "name",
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
        "truth": plot.boxes(fill_color=style.GREEN, fill_alpha=0.16, line_color=None),
        "spells": plot.boxes(
            "name",
            "colour",
            "alpha",
            "mean",
            fill_color="colour",
            fill_alpha="alpha",
            line_color=None,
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


def make_plots() -> dict[str, Plot]:
    refining = plot.bands(fill_color=style.BLUE, fill_alpha=0.07, line_color=None)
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
    plots = (
        error,
        _solution(),
        _support(error),
        Plot("detector", detector, follows_cursor=True),
        Plot("schedule", schedule, follows_cursor=True, logy=True),
        Plot("regret", _race("regret"), follows_cursor=True),
        Plot("study", _race("error", "at"), logy=True),
    )
    return {each.name: each for each in plots}
