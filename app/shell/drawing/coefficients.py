"""The plot of coefficients along a path: the main lines coloured and named, the rest grey."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import isotonic_regression

from pathlens.app.shell.drawing import plot, style
from pathlens.app.shell.drawing.plot import Layer, Layers
from pathlens.solvers import Event
from pathlens.solvers.arrays import Floats, Ints

MOST_NAMED = 10
# The part of the plot's height that one name takes.
NAME_HEIGHT = 0.068

LAYERS: dict[str, Layer] = {
    "lines": plot.lines(
        line_color="@colour",
        line_width="@width",
        line_alpha="@alpha",
        hover=[("feature", "@name"), ("value", "$snap_y{0.[000]}")],
        pinnable=True,
    ),
    "kinks": plot.dots(size="@size", fill_color="@colour", hover=[("kink", "@words")]),
    "names": plot.texts(
        text_color="@colour",
        text_baseline="middle",
        text_font_size="12px",
        text_font_style="bold",
        x_offset=5,
    ),
}


def event_words(event: Event, names: Sequence[str]) -> str:
    return f"{names[event.index]} {event.kind}s"


def main_columns(coef: Floats) -> Ints:
    """The columns that get a colour and a name, the largest last."""
    return np.argsort(np.abs(coef).max(axis=0), kind="stable")[-MOST_NAMED:]


def layers(
    x: Floats,
    coef: Floats,
    features: Ints,
    events: Sequence[Event],
    names: Sequence[str],
    x_range: tuple[float, float],
) -> Layers:
    """`coef` has a row for each of `x` and a column for each of `features`."""
    main = main_columns(coef)
    rest = np.setdiff1d(np.arange(len(features)), main)
    order = np.concatenate([rest, main])
    colours = style.feature_colours(features[main].tolist())
    column_of = {int(feature): column for column, feature in enumerate(features)}
    events = [event for event in events if event.index in column_of]

    bottom, top = coef.min(initial=0.0), coef.max(initial=0.0)
    room = 0.07 * (top - bottom) or 1.0
    bottom, top = bottom - room, top + room
    low, high = x_range
    longest = max((len(names[feature]) for feature in colours), default=0)
    return {
        "extent": plot.extent(
            low, high + (high - low) * min(0.3, 0.03 + 0.019 * longest), bottom, top
        ),
        "lines": {
            "xs": [x.astype(np.float32)] * len(order),
            "ys": list(coef.T[order].astype(np.float32)),
            "name": [names[feature] for feature in features[order]],
            "colour": [style.FAINT] * len(rest) + list(colours.values()),
            "width": np.repeat([1.0, 2.0], [len(rest), len(main)]),
            "alpha": np.repeat([0.55, 1.0], [len(rest), len(main)]),
        },
        "kinks": {
            "x": np.array([event.where for event in events]),
            "y": np.array([np.interp(e.where, x, coef[:, column_of[e.index]]) for e in events]),
            "words": [event_words(event, names) for event in events],
            "colour": [colours.get(event.index, style.FAINT) for event in events],
            "size": np.array([8.0 if event.index in colours else 4.0 for event in events]),
        },
        "names": {
            "x": np.full(len(main), x[-1]),
            "y": apart(coef[-1, main], NAME_HEIGHT * (top - bottom), bottom, top),
            "text": [names[feature] for feature in colours],
            "colour": list(colours.values()),
        },
    }


def apart(heights: Floats, gap: float, bottom: float, top: float) -> Floats:
    """The nearest heights that keep their order, are `gap` apart and stay within the plot."""
    if not len(heights):
        return heights
    order = np.argsort(heights)
    stack = gap * np.arange(len(heights))
    bases = isotonic_regression(heights[order] - stack).x
    placed = np.empty(len(heights))
    placed[order] = np.clip(bases, bottom + gap / 2, top - gap / 2 - stack[-1]) + stack
    return placed
