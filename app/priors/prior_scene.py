"""The two plots of the prior itself: its penalty, and its route through the (r, η) plane."""

import math
from typing import Any

import numpy as np

from pathlens.app.shell import captions, plot, style
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels
from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical import MapPath

# Both grids meet the waypoints of one, two or three legs.
ROUTE_TIMES, PENALTY_TIMES = np.linspace(0, 1, 601), np.linspace(0, 1, 61)
WIDEST_Z = 10.0
SIZES = WIDEST_Z * np.linspace(-1, 1, 61) * np.abs(np.linspace(-1, 1, 61))
LEAST_ETA, MOST_ETA, LEAST_R = 1e-9, 1e3, 1e-9
LABELS = {
    "penalty": Labels(
        "What an effect costs: sharper is sparser", "effect, in standard errors", "relative cost"
    ),
    "route": Labels("Outside the green region, the path can jump", "r", "η"),
}


def eta_height(eta: Floats) -> Floats:
    """Decades of positive η above the axis and, stretched, of negative η below it."""
    sizes = np.log10(np.abs(eta).clip(LEAST_ETA, MOST_ETA))
    heights: Floats = np.where(eta > 0, sizes - math.log10(LEAST_ETA), -2.5 * sizes)
    return heights


def _penalty(path: MapPath) -> tuple[dict[str, Columns], Floats]:
    costs = np.array([path.hyperprior(t).penalty(SIZES) for t in PENALTY_TIMES.tolist()])
    shapes = costs / costs[:, :1]
    layers = {
        "penalty.extent": plot.extent(-WIDEST_Z, WIDEST_Z, -0.04, 1.25),
        "penalty.ends": {
            "xs": [SIZES] * 2,
            "ys": [shapes[0], shapes[-1]],
            "colour": [style.GREEN, style.RED],
            "name": ["first", "last"],
        },
        "penalty.captions": captions.columns(
            Caption(-WIDEST_Z, 1.25, "first prior", style.GREEN),
            Caption(WIDEST_Z, 1.25, "last prior", style.RED, "right"),
        ),
    }
    return layers, costs


def _route(path: MapPath, r: Floats, heights: Floats) -> dict[str, Columns]:
    left, right = min(r.min(), -0.5) - 0.3, max(r.max(), 1.7) + 0.3
    top, edge, bottom = eta_height(np.array([MOST_ETA, -1.5, -MOST_ETA])).tolist()
    # At r = 0 the route leaves by the top, and comes back from the bottom.
    pieces = np.split(np.arange(len(r)), np.flatnonzero(np.diff(heights > 0)) + 1)
    stops = np.linspace(0, len(r) - 1, len(path.waypoints)).round().astype(int)
    return {
        "route.extent": plot.extent(left, right, bottom, top),
        "route.regions": {
            "left": [1, 0, left],
            "right": [right, 1, 0],
            "bottom": [0, 0, bottom],
            "top": [top, top, edge],
            "colour": [style.GREEN, style.ORANGE, style.ORANGE],
            "words": ["convex: one minimum", *["several minima are possible"] * 2],
        },
        "route.line": {
            "xs": [r[rows] for rows in pieces],
            "ys": [heights[rows] for rows in pieces],
        },
        "route.waypoints": {
            "x": r[stops],
            "y": heights[stops],
            "words": [f"r = {w.r:g}, η = {w.eta:g}, scale {w.scale:.3g}" for w in path.waypoints],
        },
        "route.captions": captions.columns(
            Caption(right, 0, "convex", style.GREEN, "right", "bottom"),
            Caption(right, bottom, "unshaded: no proper prior", align="right", baseline="bottom"),
        ),
    }


def prior_scene(path: MapPath) -> tuple[dict[str, Columns], dict[str, Any]]:
    """The layers by plot and name, and the frames for the cursor."""
    shapes = [path.route.shape(t) for t in ROUTE_TIMES.tolist()]
    r, kappa, _ = np.array(shapes).T
    eta = kappa / np.where(np.abs(r) < LEAST_R, LEAST_R, r)
    log_scales = np.clip([shape.log_scale for shape in shapes], -690, 690)
    heights = eta_height(eta)
    layers, costs = _penalty(path)
    route = np.column_stack([r, np.log(np.abs(eta)), log_scales, heights])
    frames = {
        "route_at": ROUTE_TIMES,
        "route": route.ravel(),
        "penalty_at": PENALTY_TIMES,
        "penalty": (costs / costs[:, :1]).astype(np.float32).ravel(),
        "log_cost": np.log(costs[:, 0]),
        "sizes": SIZES,
    }
    return layers | _route(path, r, heights), frames
