"""Random-effects meta-analysis: yᵢ ~ N(θᵢ, sᵢ²), θᵢ ~ N(μ, τ²), and priors on μ and τ.

Given τ all is normal, so each posterior is a mixture over the nodes of a quadrature in τ.
"""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.batch import Model, Posteriors, stack_posteriors
from pathlens.solvers.posterior.groups import Grouping, Groups
from pathlens.solvers.posterior.heterogeneity import (
    ALONG,
    FAMILIES,
    MEAN,
    NEW,
    PARAMETER_NAMES,
    TAU,
    Effects,
    RandomEffects,
    StudiesPath,
    log_prior_of_tau,
    study_names,
    tail_order,
)
from pathlens.solvers.posterior.mesh import ORDER, Mesh, Nodes, Studies, nodes_at
from pathlens.solvers.posterior.mixtures import Mixtures
from pathlens.solvers.work import finish

__all__ = ["MEAN", "NEW", "PARAMETER_NAMES", "TAU", "PooledPath", "pooled_path"]

# Even the variance of the heaviest tail does not feel such a panel.
NEGLIGIBLE = 1e-45


class _Quadrature(NamedTuple):
    mesh: Mesh | None
    nodes: Nodes
    """Each field is indexed by prior and node. One row may serve all priors."""
    weights: Floats
    log_evidence: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class _Pool:
    """The studies and priors are measured from `origin`, in multiples of `unit`. t is not."""

    studies: Studies
    origin: float
    unit: float
    along: str
    family: str
    scale: float
    mean: float
    spread: float
    span: tuple[float, float] = (0.0, 0.0)
    mesh: Mesh | None = None
    """It serves the span."""

    @property
    def batch(self) -> int:
        return 101 if len(self.studies.estimates) < 100 and self.family != "uniform" else 17

    def at(self, t: Floats) -> RandomEffects:
        scale, spread = (values.max() for values in self.priors_at(t))
        self.check_proper(scale, spread)
        effects = _Pooled(self, t)
        order = self.moments_of_tau(scale, spread)
        wide = np.zeros(len(PARAMETER_NAMES) + len(self.studies.estimates), bool)
        wide[[MEAN, TAU, NEW]] = math.isinf(spread), True, True
        return RandomEffects(effects, effects.tau, effects.mesh, order, wide, self.unit)

    def priors_at(self, t: Floats) -> tuple[Floats, Floats]:
        """Return the scale and the spread, as columns with one row or a row for each t."""
        given = {"scale": np.array([[self.scale]]), "spread": np.array([[self.spread]])}
        given[self.along] = t[:, None] / self.unit
        return given["scale"], given["spread"]

    def mesh_for(self, t: Floats) -> Mesh:
        if self.mesh and self.span[0] <= t.min() and t.max() <= self.span[1]:
            return self.mesh
        scale, spread = self.priors_at(t)
        studies = self.studies
        errors = np.sqrt(studies.variances)
        flat = math.isinf(spread.max())
        smallest = min(errors.min(), scale.min())
        sizes = [errors.max(), np.ptp(studies.estimates), scale.max()]
        if not flat:
            sizes += [spread.max(), abs(self.mean)]
        decay = max(self.moments_of_tau(scale.max(), spread.max()) - 2, 1)
        return finish(Mesh.spanning(studies, smallest, max(filter(math.isfinite, sizes)), decay))

    def log_prior(self, scale: Floats, spread: Floats, nodes: Nodes) -> Floats:
        """Return τ's log prior, with what the prior on the mean adds to the evidence."""
        logs = self._log_prior_of_tau(scale, nodes.tau)
        if math.isfinite(spread.max()):
            variance = nodes.variance + spread**2
            logs = logs - (np.log(variance) + (nodes.centre - self.mean) ** 2 / variance) / 2
        return logs

    def _log_prior_of_tau(self, scale: Floats, tau: Floats) -> Floats:
        return log_prior_of_tau(self.family, scale, tau)

    def prepare(self, grid: Floats) -> "_Pool":
        """Return a copy with a mesh that serves the whole grid."""
        return replace(self, mesh=self.mesh_for(grid))

    def quadrature(self, t: Floats) -> _Quadrature:
        scale, spread = self.priors_at(t)
        mesh = self.mesh_for(t)
        if self.family == "uniform" and math.isfinite(scale.max()):
            mesh = finish(mesh.cut_at(scale[:, 0]))
        log_prior = partial(self.log_prior, scale, spread)
        mesh, weights, log_evidence, errors = finish(mesh.refine(log_prior))
        kept = weights.max(axis=0).reshape(-1, ORDER).max(axis=1) > NEGLIGIBLE
        mesh = mesh.subset(kept)
        nodes = Nodes(*(row[None] for row in mesh.nodes))
        return _Quadrature(mesh, nodes, weights[:, kept.repeat(ORDER)], log_evidence, errors)

    def moments_of_tau(self, scale: float, spread: float) -> float:
        return tail_order(len(self.studies.estimates), self.family, scale, spread)

    def check_proper(self, scale: float, spread: float) -> None:
        order = self.moments_of_tau(scale, spread)
        if order < 1:
            count = len(self.studies.estimates)
            raise InputError(
                f"With {count} {'study' if count == 1 else 'studies'}, a flat prior on τ (an "
                f"infinite scale) leaves the posterior improper; it needs {count + 1 - order:g}. "
                "Give τ a prior with a finite scale."
            )


class _FixedTauPool(_Pool):
    """τ is held at t, so each prior has one node and needs no mesh."""

    def _log_prior_of_tau(self, scale: Floats, tau: Floats) -> Floats:
        return np.zeros((1, len(tau)))

    def prepare(self, grid: Floats) -> _Pool:
        return self

    def quadrature(self, t: Floats) -> _Quadrature:
        nodes = Nodes(*finish(nodes_at(self.studies, t / self.unit)))
        log_evidence = nodes.log_mass + self.log_prior(*self.priors_at(t), nodes)[0]
        nodes = Nodes(*(row[:, None] for row in nodes))
        return _Quadrature(None, nodes, np.ones((len(t), 1)), log_evidence, np.zeros(len(t)))

    def moments_of_tau(self, scale: float, spread: float) -> float:
        return math.inf


class _Pooled(Mixtures, Effects):
    def __init__(self, pool: _Pool, t: Floats) -> None:
        self._pool = pool
        self.origin = pool.origin
        self.unit = pool.unit
        self.mesh, nodes, self.weights, self.log_evidence, self.errors = pool.quadrature(t)
        tau, centre, variance, _ = nodes
        _, spread = pool.priors_at(t)
        if math.isfinite(spread.max()):
            weight = spread**2 / (variance + spread**2)
            centre = weight * centre + variance / (variance + spread**2) * pool.mean
            variance = weight * variance
        self.tau = tau
        self._centre = centre
        self._variance = variance

    def components(self, columns: Ints) -> tuple[Floats, Floats]:
        """Return the means and variances. The column of τ holds the mean's, as a stand-in."""
        square, centre, variance = (
            x[..., None] for x in (self.tau**2, self._centre, self._variance)
        )
        if columns.tolist() == [MEAN]:
            return centre, variance
        studies = self._pool.studies
        rows = np.maximum(columns - len(PARAMETER_NAMES), 0)
        is_study = columns >= len(PARAMETER_NAMES)
        study_variances = studies.variances[rows]
        kept = is_study * square / (study_variances + square)
        shrunk = np.where(is_study, study_variances / (study_variances + square), 1.0)
        return (
            kept * studies.estimates[rows] + shrunk * centre,
            kept * study_variances + shrunk**2 * variance + (columns == NEW) * square,
        )

    def information(self, nodes: Ints) -> Floats:
        return 1 / (self._pool.studies.variances + self.tau[0, nodes, None] ** 2)

    def predictive(self) -> Floats:
        means, variances = (part[0, :, 0] for part in self.components(np.array([NEW])))
        sds = self.unit * np.sqrt(variances)
        return np.column_stack([self.weights[0], self.origin + self.unit * means, sds])


@dataclass(frozen=True, eq=False)
class _Correlated:
    """The rows, in the pool's units, are combined anew at each correlation."""

    pool: _Pool
    grouping: Grouping
    estimates: Floats
    errors: Floats

    @property
    def batch(self) -> int:
        return 17 if len(self.estimates) < 300 else 2

    def at(self, t: Floats) -> Posteriors:
        combined = [self.grouping.combine(self.estimates, self.errors, each) for each in t]
        pools = [replace(self.pool, studies=Studies(y, s**2)) for y, s in combined]
        return stack_posteriors([pool.at(t[:1]) for pool in pools])


class PooledPath(StudiesPath):
    """The posterior of a meta-analysis of normal estimates, as `pooled_path` returns it.

    Examples
    --------
    >>> from pathlens.solvers import pooled_path
    >>> pooled_path([0.2, 0.5], [0.1, 0.2], names=["a", "b"]).names
    ('mean', 'tau', 'new', 'a', 'b')
    """

    def __init__(
        self,
        model: _Pool | _Correlated,
        names: Sequence[str],
        limits: tuple[float, float],
        points: int,
    ) -> None:
        pool = model if isinstance(model, _Pool) else model.pool
        min_error = pool.unit * math.sqrt(pool.studies.variances.min())
        super().__init__(names, pool.along, pool.span, limits, points, min_error)
        self._pool = model

    def _build_model(self) -> Generator[float, None, Model]:
        yield from ()
        pool = self._pool
        return pool if isinstance(pool, _Correlated) else pool.prepare(self.grid)


def pooled_path(
    estimates: ArrayLike,
    errors: ArrayLike,
    *,
    family: str = "half-normal",
    scale: float | None = None,
    mean: float = 0.0,
    spread: float = math.inf,
    along: str = "scale",
    span: tuple[float, float] | None = None,
    names: Sequence[str] | None = None,
    groups: Groups = None,
    correlation: float = 0.6,
    points: int = 101,
) -> PooledPath:
    """Return the posterior of a meta-analysis of normal estimates, along a path of priors.

    Parameters
    ----------
    estimates, errors : array_like of shape (rows,)
        The estimates and their standard errors.
    family : {"half-normal", "half-cauchy", "exponential", "uniform"}
        Of the prior on τ. The exponential's mean is the scale, and the uniform ends there.
    scale : float, optional
        Of the prior on τ, by default a typical size of the data. An infinite one is a flat prior,
        which needs three studies, or two with a proper prior on the mean.
    mean, spread : float
        The mean and s.d. of the normal prior on the mean. An infinite spread is a flat prior.
    along : {"scale", "spread", "tau", "correlation"}
        What t is. With "tau", τ is held fixed at t.
    span : (float, float), optional
        The range of t.
    names : sequence of str, optional
        One for each study. By default the text labels of `groups`, or of a Series of estimates.
    groups : iterable of shape (rows,), optional
        The label of each row's study. Studies stand in order of first appearance, and their rows
        are combined by `combine_rows`. By default each row is a study.
    correlation : float
        Between the rows of one study, from 0 up to but not 1.
    points : int
        About how many values of t the grid has.

    Returns
    -------
    PooledPath
        A lazy path. Its `names` are "mean", "tau", "new" for a new study, and then the studies.

    Examples
    --------
    >>> from pathlens.solvers import pooled_path
    >>> path = pooled_path([0.2, 0.5, 0.4], [0.1, 0.2, 0.1])
    >>> round(float(path.above(0.1)[0]), 3)
    0.999
    """
    rows = checks.estimates_and_errors(estimates, errors)
    grouping = Grouping.from_labels(groups, len(rows[0]))
    correlation = checks.correlation("correlation", correlation)
    y, s = grouping.combine(*rows, correlation)
    family = validation.choice("family", str(family).lower(), tuple(FAMILIES))
    along = validation.choice("along", along, ALONG)
    unit = math.hypot(np.median(s), y.std())
    scale = unit if scale is None else checks.size_or_flat("scale", scale)
    mean, spread = checks.location("mean", mean), checks.size_or_flat("spread", spread)
    limits = (0.0, unit * 1e30) if along == "tau" else (unit / 1e30, math.inf)
    if along == "correlation":
        span, limits = grouping.correlation_range(span, correlation)
    elif span is not None:
        check = validation.non_negative if along == "tau" else checks.size
        limits = span = validation.interval("span", span, check)
    elif along == "tau":
        span = 0.0, 10 * unit
    else:
        reach = unit if along == "scale" else max(unit, abs(y.mean() - mean))
        span = checks.widen_span((unit / 100, 100 * reach), scale if along == "scale" else spread)
    sizes = [rows[1].min(), rows[1].max(), unit, scale, spread]
    if along != "correlation":
        sizes += span
    if along == "spread" or spread < math.inf:
        sizes.append(max(abs(y.mean() - mean), unit))
    checks.check_comparable(*sizes)
    # The most precise study's distance from the pooled mean then keeps its digits.
    origin = float(y[s.argmin()])
    pool_type = _FixedTauPool if along == "tau" else _Pool
    pool = pool_type(
        Studies((y - origin) / unit, (s / unit) ** 2),
        *(origin, unit, along, family, scale / unit, (mean - origin) / unit, spread / unit, span),
    )
    pool.check_proper(scale, 1.0 if along == "spread" else spread)
    labels = _index_labels(estimates) if groups is None else grouping.labels
    model: _Pool | _Correlated = pool
    if along == "correlation":
        model = _Correlated(pool, grouping, (rows[0] - origin) / unit, rows[1] / unit)
    return PooledPath(model, study_names(names, labels, len(y)), limits, points)


def _index_labels(estimates: object) -> list[str] | None:
    index = getattr(estimates, "index", ())
    return list(index) if getattr(index, "inferred_type", "") == "string" else None
