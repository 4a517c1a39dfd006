"""Names at the ends of lines, kept apart from each other."""

import holoviews as hv
import numpy as np
from scipy.optimize import isotonic_regression

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.marks import Caption
from pathlens.solvers.arrays import Floats

# The part of the plot's height that one name takes.
NAME_HEIGHT = 0.068


def name(x: float, y: float, text: str, colour: str) -> Caption:
    """Return a caption for the end of a line."""
    return Caption(x, y, text, colour, baseline="middle", weight="bold")


def spread_labels(heights: Floats, gap: float, bottom: float, top: float) -> Floats:
    """Return the nearest heights that keep their order, are `gap` apart and fit in the plot."""
    if not len(heights):
        return heights
    order = np.argsort(heights)
    stack = gap * np.arange(len(heights))
    bases = isotonic_regression(heights[order] - stack).x
    placed = np.empty(len(heights))
    placed[order] = np.clip(bases, bottom + gap / 2, top - gap / 2 - stack[-1]) + stack
    return placed


def spread_again(captions: hv.Labels, bottom: float, top: float) -> hv.Labels:
    """Return the captions with their names spread for these wider limits."""
    data = captions.data
    is_name = (data["text_baseline"] == "middle") & (data["text_font_style"] == "bold")
    heights = data["y"].copy()
    heights[is_name] = spread_labels(heights[is_name], NAME_HEIGHT * (top - bottom), bottom, top)
    spread: hv.Labels = marks.with_data(captions, data | {"y": heights})
    return spread
