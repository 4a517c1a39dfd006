"""The posteriors of a meta-analysis of counts: the surface's slices, weighted by τ's prior."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior.batch import Posteriors, stack_posteriors
from pathlens.solvers.posterior.curves import Curves
from pathlens.solvers.posterior.heterogeneity import (
    NEW,
    Effects,
    RandomEffects,
    log_prior_of_tau,
    tail_order,
)
from pathlens.solvers.posterior.mesh import Mesh, nodes_at, tail_edges
from pathlens.solvers.posterior.surface import Surface
from pathlens.solvers.posterior.tabulated import Tabulated
from pathlens.solvers.work import Work, finish

PANEL_WIDTH = 1.5
MESH_TOLERANCE = 1e-5
# A node that adds less to any probability or second moment is left out.
NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Priors:
    """The one that the path runs along is replaced by t."""

    along: str
    family: str
    scale: float
    spread: float
    correlation: float

    def order(self, bounded: Bools, scale: float, spread: float) -> float:
        """Return the `tail_order`, and raise if the posterior is improper."""
        if math.isinf(spread) and not bounded.any(axis=1).all():
            side = "below" if bounded[1].any() else "above"
            raise InputError(
                f"No study bounds the effect from {side}, as when an arm has no events in any "
                "study, so a flat prior on the mean (an infinite spread) leaves the posterior "
                "improper. Give the mean a prior with a finite spread."
            )
        count = int(bounded.all(axis=0).sum())
        order = math.inf if self.along == "tau" else tail_order(count, self.family, scale, spread)
        if order < 1:
            prior = "a flat prior on τ (an infinite scale)"
            remedy = "τ a prior with a finite scale"
            if math.isfinite(scale):
                prior = "a half-Cauchy prior on τ with a flat one on the mean"
                remedy = "the mean a prior with a finite spread"
            raise InputError(
                f"With {count} {'study' if count == 1 else 'studies'} whose counts bound the "
                f"effect on both sides, {prior} leaves the posterior improper; it needs "
                f"{count + 1 - order:g}. Give {remedy}."
            )
        return order


class _Slices(Tabulated, Effects):
    def __init__(
        self, surface: Surface, tau: Floats, weights: Floats, log_evidence: Floats, errors: Floats
    ) -> None:
        self._surface = surface
        self._tau = tau
        self.weights = weights
        self.log_evidence = log_evidence
        self._active = weights.max(axis=0) * (1 + tau**2) > NEGLIGIBLE
        self.shares = weights[:, self._active]
        self.errors = errors + self.shares @ surface.errors(tau[self._active])

    def curves(self, columns: Ints) -> Curves:
        return self._surface.column_curves(columns, self._tau[self._active])

    def information(self, nodes: Ints) -> Floats:
        return self._surface.information(self._tau[nodes])

    def predictive(self) -> Floats:
        return self.normal_mixture(NEW)


@dataclass(frozen=True, eq=False)
class CountsModel:
    surface: Surface
    """Along the correlation, its rows are independent."""
    priors: Priors
    span: tuple[float, float]
    mesh: Mesh | None = None
    """Along the scale, it serves the span."""

    @property
    def batch(self) -> int:
        return 101 if self.priors.along in ("scale", "tau") else 6

    def at(self, t: Floats) -> Posteriors:
        return finish(self.solve(t))

    def solve(self, t: Floats) -> Work[Posteriors]:
        if self.priors.along == "tau":
            nodes = yield from nodes_at(self.surface, t)
            slices = _Slices(self.surface, t, np.eye(len(t)), nodes[3], np.zeros(len(t)))
            return self._with_tau(slices, self.surface, t[:, None], None, self.priors.scale)
        if self.priors.along == "scale":
            return (yield from self._over_tau(self.surface, t))
        parts = []
        for each in t.tolist():
            parts.append(
                (yield from self._over_tau(self._surface_at(each), np.array([self.priors.scale])))
            )
        return stack_posteriors(parts)

    def _surface_at(self, t: float) -> Surface:
        surface = self.surface
        if self.priors.along == "correlation":
            return replace(surface, studies=surface.studies.with_correlation(t))
        return replace(surface, spread=t, widest=self.span[1] if t <= self.span[1] else None)

    def _over_tau(self, surface: Surface, scales: Floats) -> Work[RandomEffects]:
        family = self.priors.family
        mesh = self.mesh
        if mesh is None or scales.min() < self.span[0] or scales.max() > self.span[1]:
            mesh = yield from self._first_mesh(surface, scales)
        if family == "uniform" and math.isfinite(scales.max()):
            mesh = yield from mesh.cut_at(scales)
        mesh, weights, log_evidence, errors = yield from mesh.refine(
            lambda nodes: log_prior_of_tau(family, scales[:, None], nodes.tau), MESH_TOLERANCE
        )
        weights = np.broadcast_to(weights, (len(scales), weights.shape[1]))
        slices = _Slices(surface, mesh.nodes.tau, weights, log_evidence, errors)
        return self._with_tau(slices, surface, mesh.nodes.tau[None], mesh, scales.max())

    def _first_mesh(self, surface: Surface, scales: Floats) -> Work[Mesh]:
        """Return a mesh whose edges lie on one lattice for all t, so that slices are reused."""
        family = self.priors.family
        scale = scales.max()
        order = self.priors.order(surface.studies.bounded, scale, surface.spread)
        normal = self.surface.studies.approximation
        smallest = min(np.sum(1 / normal.variances) ** -0.5, scales.min())
        if self.priors.along == "spread":
            smallest = min(smallest, self.span[0], surface.spread)
        knee = min(smallest, surface.spread)
        end = _last_tau(surface, family, scale)
        largest = end
        if order < math.inf:
            sizes = 1 + np.ptp(normal.estimates), scale, surface.spread
            distance = abs(normal.estimates.mean() - surface.mean)
            largest = min(end, 8 * max(distance, *filter(math.isfinite, sizes)))
        edges = np.arange(0, math.asinh(largest / knee) + PANEL_WIDTH, PANEL_WIDTH, dtype=float)
        if largest < end:
            edges = np.append(edges, edges[-1] + tail_edges(max(order - 2, 1)))
        return (yield from Mesh.between(surface, knee, edges))

    def _with_tau(
        self, slices: _Slices, surface: Surface, tau: Floats, mesh: Mesh | None, scale: float
    ) -> RandomEffects:
        bounded = surface.studies.bounded
        wide = np.append([math.isinf(surface.spread), True, True], ~bounded.all(axis=0))
        order = self.priors.order(bounded, scale, surface.spread)
        return RandomEffects(slices, tau, mesh, order, wide)


def _last_tau(surface: Surface, family: str, scale: float) -> float:
    """Return the τ beyond which lies no mass that matters. It is infinite if the tail is heavy.

    The evidence at a likely τ is set against two bounds. No study's Mᵢ exceeds 1, nor the integral
    of its likelihood over √(2π)τ.
    """
    likely = np.array([min(scale, 0.5), min(scale, 5.0)])
    depth = 30 - min(float(np.max(surface.given_tau(likely)[3] + np.log(likely))), 0)
    widths = surface.studies.log_widths()
    end = math.inf
    if len(widths) > 8:
        # A flat prior on the mean, the integral over τ and its variance take four powers.
        logs = (depth + np.sum(widths - math.log(2 * math.pi) / 2)) / (len(widths) - 4)
        end = math.exp(np.clip(logs, 0, 100))
    depth += math.log1p(scale)
    ranges = {"half-normal": math.sqrt(2 * depth), "exponential": depth, "uniform": 1.0}
    return min(end, scale * ranges.get(family, math.inf))
