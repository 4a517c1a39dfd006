"""Quadrature over τ, the spread between studies, and what the studies say at each node.

τ = knee · sinh(u), which is straight near 0 and logarithmic beyond. Each panel in u has a
Gauss-Legendre rule, and is halved until the last terms of the integrand's series on it vanish.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial import legendre

from pathlens.solvers.arrays import Bools, Floats
from pathlens.solvers.posterior.batch import normalise_logs
from pathlens.solvers.work import Work

ORDER = 16
WIDTH = 0.75
TOLERANCE = 1e-10
MAX_HALVINGS = 45
# Edges beyond the largest scale. What falls as slowly as exp(−u) needs all of them.
TAIL = np.array([1.0, 2, 3.5, 6, 10, 15, 22, 32])
_GAUSS_NODES, _WEIGHTS = legendre.leggauss(ORDER)
_TERMS = legendre.legvander(_GAUSS_NODES, ORDER - 1)
_LAST_TERMS = np.ascontiguousarray(_TERMS[:, -2:])
# By term and node: the share of a node's mass that lies before a place in its panel.
_SHARES = legendre.legint(_TERMS.T * (np.arange(ORDER) + 0.5)[:, None], lbnd=-1)


class Nodes(NamedTuple):
    """Given τ and a flat prior, the mean is normal with this `centre` and `variance`."""

    tau: Floats
    centre: Floats
    variance: Floats
    log_mass: Floats
    """The likelihood with the mean integrated out, times the rule's weight."""


class Likelihood(Protocol):
    @property
    def step(self) -> int:
        """How many values of τ make a short piece of work."""

    def given_tau(self, tau: Floats) -> Floats:
        """Return the rows of `Nodes`."""


def nodes_at(studies: Likelihood, tau: Floats) -> Work[Floats]:
    rows = np.empty((4, len(tau)))
    for start in range(0, len(tau), studies.step):
        rows[:, start : start + studies.step] = studies.given_tau(tau[start : start + studies.step])
        yield
    return rows


def tail_edges(decay: float) -> Floats:
    """Return panel edges for what falls at least as fast as exp(−decay · u)."""
    return TAIL[: np.searchsorted(TAIL, max(TAIL[-1] / decay, 3)) + 1]


@dataclass(frozen=True, eq=False)
class Studies:
    estimates: Floats
    variances: Floats

    @property
    def step(self) -> int:
        return max(200_000 // len(self.estimates), 1)

    def given_tau(self, tau: Floats) -> Floats:
        weights = 1 / (self.variances[:, None] + tau**2)
        precision = weights.sum(axis=0)
        centre = self.estimates @ weights / precision
        misfit = (self.estimates[:, None] - centre) ** 2 * weights - np.log(weights)
        log_mass = -(misfit.sum(axis=0) + np.log(precision)) / 2
        return np.array([tau, centre, 1 / precision, log_mass])


@dataclass(frozen=True, eq=False)
class Mesh:
    studies: Likelihood
    knee: float
    ends: Floats
    """The ends of each panel, in order."""
    values: Floats
    """The rows of `Nodes`, by panel and node."""

    @classmethod
    def spanning(
        cls, studies: Studies, smallest: float, largest: float, decay: float
    ) -> Work["Mesh"]:
        """Return a mesh for a posterior whose scales all lie between `smallest` and `largest`.

        Beyond those, what is integrated falls at least as fast as exp(−decay · u).
        """
        top = math.asinh(8 * largest / smallest)
        edges = np.linspace(0, top, math.ceil(top / WIDTH) + 1)
        return cls.between(studies, smallest / 2, np.append(edges, top + tail_edges(decay)))

    @classmethod
    def between(cls, studies: Likelihood, knee: float, edges: Floats) -> Work["Mesh"]:
        return cls._on(studies, knee, np.column_stack([edges[:-1], edges[1:]]))

    @classmethod
    def _on(cls, studies: Likelihood, knee: float, ends: Floats) -> Work["Mesh"]:
        half = (ends[:, 1:] - ends[:, :1]) / 2
        u = ends[:, :1] + half * (1 + _GAUSS_NODES)
        values = (yield from nodes_at(studies, knee * np.sinh(u.ravel()))).reshape(4, -1, ORDER)
        values[3] += np.log(knee * np.cosh(u) * half * _WEIGHTS)
        return cls(studies, knee, ends, values)

    @property
    def nodes(self) -> Nodes:
        return Nodes(*self.values.reshape(4, -1))

    def subset(self, kept: Bools) -> "Mesh":
        return Mesh(self.studies, self.knee, self.ends[kept], self.values[:, kept])

    def cut_at(self, tau: Floats) -> Work["Mesh"]:
        """Return the mesh with edges there, for a prior that ends abruptly."""
        return self._split(np.arcsinh(tau / self.knee))

    def _split(self, cuts: Floats) -> Work["Mesh"]:
        edges = np.union1d(self.ends, cuts)
        ends = np.column_stack([edges[:-1], edges[1:]])
        parents = np.searchsorted(self.ends[:, 0], ends[:, 0], "right") - 1
        fresh = (self.ends[parents] != ends).any(axis=1)
        values = self.values[:, parents]
        values[:, fresh] = (yield from self._on(self.studies, self.knee, ends[fresh])).values
        return Mesh(self.studies, self.knee, ends, values)

    def refine(
        self, log_prior: Callable[[Nodes], Floats], tolerance: float = TOLERANCE
    ) -> Work[tuple["Mesh", Floats, Floats, Floats]]:
        """Return a mesh for these priors, and each one's weights, log evidence and error."""
        mesh = self
        for halvings in range(MAX_HALVINGS + 1):
            nodes = mesh.nodes
            logs = nodes.log_mass + log_prior(nodes)
            weights, evidence = normalise_logs(logs)
            residuals = np.abs(weights.reshape(-1, ORDER) @ _LAST_TERMS) @ np.ones(2)
            residuals = residuals.reshape(len(logs), -1)
            # No halving takes away the rounding of a huge logarithm.
            rounding = 2e-16 * np.abs(evidence)
            is_inaccurate = (residuals > tolerance + 10 * rounding[:, None]).any(axis=0)
            if not is_inaccurate.any() or halvings == MAX_HALVINGS:
                break
            mesh = yield from mesh._split(
                mesh.ends[is_inaccurate | _may_hide_peak(logs)].mean(axis=1)
            )
        return mesh, weights, evidence, residuals.sum(axis=1) + rounding

    def below(self, weights: Floats, tau: float) -> Floats:
        """Return P(τ < tau), for each row of weights."""
        low, high = self.ends.T
        x = 2 * (math.asinh(max(tau, 0) / self.knee) - low) / (high - low) - 1
        shares = legendre.legval(x.clip(-1, 1), _SHARES).T
        shares[x <= -1] = 0.0
        shares[x >= 1] = 1.0
        return np.asarray((weights @ shares.ravel()).clip(0, 1))

    def quantile(self, weights: Floats, q: float) -> Floats:
        masses = weights.reshape(len(weights), -1, ORDER)
        rows = np.arange(len(weights))
        passed = masses.sum(axis=2).cumsum(axis=1)
        panels = (passed < q * passed[:, -1:]).sum(axis=1)
        series = _SHARES @ masses[rows, panels].T
        target = q - passed[rows, panels] + masses[rows, panels].sum(axis=1)
        series = _AS_COSINES @ series
        x = np.zeros(len(rows))
        for step in 0.5 ** np.arange(1, 46):
            reached = (np.cos(_DEGREES * np.arccos(x)) * series).sum(axis=0)
            x += np.where(reached < target, step, -step)
        low, high = self.ends[panels].T
        return np.asarray(self.knee * np.sinh(low + (high - low) * (1 + x) / 2))


# Chebyshev's series is summed in one step, where Legendre's needs a loop.
_DEGREES = np.arange(ORDER + 1)[:, None]
_POINTS = np.polynomial.chebyshev.chebpts1(ORDER + 1)
_AS_COSINES = np.linalg.solve(
    np.cos(_DEGREES * np.arccos(_POINTS)).T, legendre.legvander(_POINTS, ORDER)
)


def _may_hide_peak(logs: Floats) -> Bools:
    """Return the panels with a mode so narrow that its nodes may all miss it."""
    logs = np.maximum(logs, -1e300)
    rises = logs[:, 1:-1] - logs[:, :-2]
    falls = logs[:, 1:-1] - logs[:, 2:]
    bend = np.where((rises > 0) & (falls > 0) & (falls < 1e299), rises + falls, 0.0)
    hidden = (bend > 20) & (logs[:, 1:-1] + bend > logs.max(axis=1, keepdims=True) - 30)
    near = np.convolve(hidden.any(axis=0), np.ones(3))
    return np.asarray(near.reshape(-1, ORDER).any(axis=1))
