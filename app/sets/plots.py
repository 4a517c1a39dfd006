"""The view's five plots, declared once and empty."""

from pathlens.app.sets.sentences import METHOD_NAMES
from pathlens.app.shell import captions, coefficients, plot, style
from pathlens.app.shell.plot import Plot

_TRUTH = {"line_color": style.GREEN, "line_width": 2, "line_dash": [2, 3]}
_LIMIT = {"line_color": style.RED, "line_width": 1.5, "line_dash": [6, 4]}
_SET = {"fill_color": style.BLUE, "fill_alpha": 0.16, "line_color": None}


def make_plots() -> dict[str, Plot]:
    path = Plot(
        "path",
        {
            "set": plot.bands(**_SET | {"fill_alpha": 0.08}),
            "linearized": plot.lines(
                "colour", line_color="colour", line_dash=[5, 4], line_width=1.5
            ),
            **coefficients.LAYERS,
            "captions": captions.LAYER,
        },
        follows_cursor=True,
    )
    scores = Plot(
        "scores",
        {
            "accepted": plot.bands(**_SET),
            "bars": plot.boxes(
                "row",
                fill_color=style.GREY,
                fill_alpha=0.75,
                line_color=None,
                hover=[("row", "@row{0}"), ("score", "@top{0.[000]}")],
            ),
            "limit": plot.vertical_lines(**_LIMIT),
            "stem": plot.curve(line_color=style.ORANGE, line_width=3),
            "candidate": plot.dots(
                "marker", marker="marker", size=13, fill_color=style.ORANGE, line_color=None
            ),
            "captions": captions.LAYER,
        },
    )
    implication = Plot(
        "implication",
        {
            "set": plot.bands("words", hover=[("in the set", "@words")], pinnable=True, **_SET),
            "sweep": plot.boxes(
                "words", hover=[("set", "@words")], pinnable=True, **_SET | {"fill_alpha": 0.3}
            ),
            "threshold": plot.horizontal_lines(**_LIMIT),
            "chosen": plot.vertical_lines(**_LIMIT),
            "truth": plot.vertical_lines(**_TRUTH),
            "true_level": plot.horizontal_lines(**_TRUTH),
            "curve": plot.curve(
                line_color=style.BLUE,
                line_width=2,
                hover=[("value", "@y{0.[000]}")],
                pinnable=True,
            ),
            "point": plot.dots(size=10, fill_color=style.ORANGE, line_color=None),
            "captions": captions.LAYER,
        },
        follows_cursor=True,
        share_x=path,
    )
    methods = Plot(
        "methods",
        {
            "sets": plot.boxes(
                "words",
                "about",
                "colour",
                fill_color="colour",
                line_color="colour",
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
            "unbounded": plot.bands(fill_color=style.RED, fill_alpha=0.08, line_color=None),
            "bound": plot.curve(hover=[("bound", "@y")], **_LIMIT),
            "error": plot.curve(line_color=style.BLUE, line_width=2, hover=[("error", "@y")]),
            "captions": captions.LAYER,
        },
        logy=True,
    )
    return {each.name: each for each in (path, scores, implication, methods, error)}
