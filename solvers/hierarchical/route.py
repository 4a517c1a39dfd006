"""The prior as a function of t: legs between waypoints, each smooth."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError
from pathlens.solvers.hierarchical.priors import (
    PROPER,
    CentredPrior,
    Hyperprior,
    Prior,
    Shape,
    check_prior_range,
    prior_from_shape,
)

Rates = tuple[float, float, float]
"""The derivatives of r, log κ and log θ₀ by t."""


class Leg(Protocol):
    @property
    def start(self) -> float: ...

    @property
    def stop(self) -> float: ...

    def at(self, t: float) -> tuple[Shape, Rates]: ...


@dataclass(frozen=True)
class _PlainLeg:
    """r keeps its sign and is linear. The scale is geometric, and so is |η| unless asked."""

    start: float
    stop: float
    first: Hyperprior
    last: Hyperprior
    linear_eta: bool

    def at(self, t: float) -> tuple[Shape, Rates]:
        first = self.first
        last = self.last
        length = self.stop - self.start
        share = (t - self.start) / length
        r = _between(first.r, last.r, share)
        r_rate = (last.r - first.r) / length
        if self.linear_eta:
            eta = _between(first.eta, last.eta, share)
            eta_rate = (last.eta - first.eta) / (length * eta)
        else:
            eta_span = math.log(last.eta / first.eta)
            eta = first.eta * math.exp(share * eta_span)
            eta_rate = eta_span / length
        low, high = math.log(first.scale), math.log(last.scale)
        offset = math.log(eta / r) / r
        floor_rate = (high - low) / length + (eta_rate - r_rate / r - offset * r_rate) / r
        shape = Shape(r, r * eta, _between(low, high, share) + offset)
        return shape, (r_rate, r_rate / r + eta_rate, floor_rate)


@dataclass(frozen=True)
class _CentredLeg:
    """r and log θ₀ are linear. κ's margin over its least proper value is geometric.

    A geometric κ would pass through improper priors. The least value has a corner at r = 0, so a
    leg that crosses there is two of these.
    """

    start: float
    stop: float
    first: Shape
    last: Shape

    def at(self, t: float) -> tuple[Shape, Rates]:
        first = self.first
        last = self.last
        length = self.stop - self.start
        share = (t - self.start) / length
        r = _between(first.r, last.r, share)
        span = math.log(_margin(last) / _margin(first))
        margin = _margin(first) * math.exp(share * span)
        kappa = margin + _min_kappa(r)
        kappa_rate = (margin * span + _min_kappa(last.r) - _min_kappa(first.r)) / kappa
        shape = Shape(r, kappa, _between(first.log_floor, last.log_floor, share))
        floor_rate = (last.log_floor - first.log_floor) / length
        return shape, ((last.r - first.r) / length, kappa_rate / length, floor_rate)


def _between(first: float, last: float, share: float) -> float:
    """Interpolate, exactly at both ends, and all along if they are equal."""
    return last if share == 1 else first + share * (last - first)


def _min_kappa(r: float) -> float:
    return PROPER * max(-r, 0.0)


def _margin(shape: Shape) -> float:
    return max(shape.kappa - _min_kappa(shape.r), 1e-16 * shape.kappa)


def _legs(start: float, stop: float, first: Prior, last: Prior, linear_eta: bool) -> list[Leg]:
    crosses = min(first.r, last.r) < 0 < max(first.r, last.r)
    if isinstance(first, Hyperprior) and isinstance(last, Hyperprior) and not crosses:
        return [_PlainLeg(start, stop, first, last, linear_eta)]
    whole = _CentredLeg(start, stop, first.shape, last.shape)
    crossing = _between(start, stop, first.r / (first.r - last.r)) if crosses else start
    if not start < crossing < stop:
        return [whole]
    shape = whole.at(crossing)[0]
    middle = Shape(0.0, _margin(shape), shape.log_floor)
    return [
        _CentredLeg(start, crossing, first.shape, middle),
        _CentredLeg(crossing, stop, middle, last.shape),
    ]


class Route:
    """t in [0, 1] is shared equally among the pairs of neighbouring waypoints."""

    def __init__(self, waypoints: object, eta_spacing: str = "geometric") -> None:
        self.waypoints = _validate(waypoints)
        self.eta_spacing = validation.choice("eta_spacing", eta_spacing, ("geometric", "linear"))
        points = self.waypoints if len(self.waypoints) > 1 else self.waypoints * 2
        count = len(points) - 1
        self._waypoint_at = {index / count: point for index, point in enumerate(points)}
        self.legs: list[Leg] = []
        for (start, first), (stop, last) in pairwise(self._waypoint_at.items()):
            self.legs += _legs(start, stop, first, last, eta_spacing == "linear")
        self._starts = [leg.start for leg in self.legs]
        for leg in self.legs:
            for t in np.linspace(leg.start, leg.stop, 17)[1:-1].tolist():
                check_prior_range(f"The prior between the waypoints at t = {t:.3g}", leg.at(t)[0])

    def leg(self, t: float) -> Leg:
        return self.legs[bisect_right(self._starts, t) - 1]

    def shape(self, t: float) -> Shape:
        return self.leg(t).at(t)[0]

    def prior(self, t: float) -> Prior:
        return self._waypoint_at.get(t) or prior_from_shape(self.shape(t))

    def reversed(self) -> "Route":
        return Route(self.waypoints[::-1], self.eta_spacing)


def _validate(waypoints: Any) -> tuple[Prior, ...]:
    remedy = "Pass a list such as [Hyperprior(1.5, 1.5, 1), Hyperprior(0.5, 1e-5, 1)]."
    if isinstance(waypoints, Hyperprior | CentredPrior):
        waypoints = [waypoints]
    points = tuple(waypoints) if isinstance(waypoints, Iterable) else ()
    if not points:
        raise InputError(f"waypoints is {waypoints!r}, which holds no prior. {remedy}")
    for index, point in enumerate(points):
        if not isinstance(point, Hyperprior | CentredPrior):
            raise InputError(f"waypoints[{index}] is {point!r}, not a Hyperprior. {remedy}")
        check_prior_range(f"waypoints[{index}]", point.shape)
    return points
