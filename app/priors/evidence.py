"""The prior's penalty and route, how firm the minimum is, and how it compares with others."""

import math
from typing import Any

import numpy as np

from pathlens.analysis.priors.findings import Check, Findings
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, plot, style
from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical import MapPath

# Both grids meet the waypoints of one, two or three legs.
ROUTE_TIMES, PENALTY_TIMES = np.linspace(0, 1, 601), np.linspace(0, 1, 61)
WIDEST_Z = 10.0
SIZES = WIDEST_Z * np.linspace(-1, 1, 61) * np.abs(np.linspace(-1, 1, 61))
LEAST_ETA, MOST_ETA, LEAST_R = 1e-9, 1e3, 1e-9
# The eigenvalue is 0 at a fold, which a log axis cannot show.
LEAST_EIGENVALUE = 1e-8
LABELS = {
    "penalty": Labels(
        "What an effect costs: sharper is sparser", "effect, in standard errors", "relative cost"
    ),
    "route": Labels("Outside the green region, the path can jump", "r", "η"),
    "stability": Labels(
        "Before a jump, the minimum flattens out", "t", "least eigenvalue", y_in_powers=True
    ),
    "energy": Labels("Below 0, another route found lower energy", "t", "energy − path's"),
}
_WAITING = {
    "extent": plot.extent(0, 1, -1, 1),
    "captions": captions.columns(Caption(0.5, 0, "Not worked out yet.", align="center")),
}


def eta_height(eta: Floats) -> Floats:
    """Decades of positive η above the axis and, stretched, of negative η below it."""
    sizes = np.log10(np.abs(eta).clip(LEAST_ETA, MOST_ETA))
    heights: Floats = np.where(eta > 0, sizes - math.log10(LEAST_ETA), -2.5 * sizes)
    return heights


def _penalty(path: MapPath) -> tuple[Layers, Floats]:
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


def _route(path: MapPath, r: Floats, heights: Floats) -> Layers:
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


def prior_scene(path: MapPath) -> tuple[Layers, dict[str, Any]]:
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


def stability(found: Findings) -> Layers:
    if not found.frames:
        return _WAITING
    values = np.array([frame.least_eigenvalue for frame in found.frames])
    heights = np.log10(np.maximum(values, LEAST_EIGENVALUE))
    return {
        "extent": plot.extent(0, 1, heights.min() - 0.3, heights.max() + 0.3),
        "curve": {"x": [frame.t for frame in found.frames], "y": heights, "value": values},
    }


def _told(check: Check) -> str:
    ending = "" if check.converged else " (unfinished)"
    return (
        f"t = {check.t:g}: path {check.path_energy:,.2f}, cold IAS {check.cold_energy:,.2f}{ending}"
    )


def energies(found: Findings) -> Layers:
    if not found.frames:
        return _WAITING
    pairs, checks = list(zip(found.frames, found.returns, strict=False)), [*found.checks.values()]
    back = [other.energy - frame.certificate.energy for frame, other in pairs]
    cold = [check.cold_energy - check.path_energy for check in checks]
    low, high = min([-0.5, *back, *cold]), max([0.5, *back, *cold])
    bottom, top = low - 0.25 * (high - low), high + 0.3 * (high - low)
    told = [Caption(0, top, f"● {_told(check)}", style.ORANGE) for check in checks[:1]]
    if back:
        told.append(Caption(0, bottom, "dashed: the way back", baseline="bottom"))
    return {
        "extent": plot.extent(-0.01, 1.03, bottom, top),
        "path": {"y": [0.0]},
        "back": {"x": [frame.t for frame, _ in pairs], "y": back},
        "cold": {
            "x": [check.t for check in checks],
            "y": cold,
            "words": [_told(check) for check in checks],
            "alpha": [float(check.converged) for check in checks],
        },
        "captions": captions.columns(*told),
    }
