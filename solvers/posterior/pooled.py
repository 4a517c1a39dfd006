"""Random-effects meta-analysis: yᵢ ~ N(θᵢ, sᵢ²), θᵢ ~ N(μ, τ²), and priors on μ and τ.

Given τ all is normal, so each posterior is a mixture over the nodes of a quadrature in τ.
"""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.frames import set_apart
from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.mesh import ORDER, Mesh, Nodes, Studies
from pathlens.solvers.posterior.mixtures import Mixtures
from pathlens.solvers.posterior.path import PosteriorPath

OWN_NAMES = "mean", "tau", "new"
MEAN, TAU, NEW = range(3)
# The log density of τ/scale.
FAMILIES: dict[str, Callable[[Floats], Floats]] = {
    "half-normal": lambda x: math.log(2 / math.pi) / 2 - x * x / 2,
    "half-cauchy": lambda x: math.log(2 / math.pi) - np.log1p(x * x),
    "exponential": lambda x: -x,
    "uniform": lambda x: np.where(x <= 1, 0.0, -np.inf),
}
# Even the variance of the heaviest tail does not feel such a panel.
NEGLIGIBLE = 1e-45
RELIABLE = 1e-4
WIDEST_RATIO = 1e60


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

    def at(self, t: Floats) -> "_Pooled":
        return _Pooled(self, t)

    def moved(self, t: Floats) -> tuple[Floats, Floats]:
        """The scale and the spread, as columns with one row or a row for each t."""
        given = {"scale": np.array([[self.scale]]), "spread": np.array([[self.spread]])}
        given[self.along] = t[:, None] / self.unit
        return given["scale"], given["spread"]

    def mesh_for(self, t: Floats) -> Mesh:
        if self.mesh and self.span[0] <= t.min() and t.max() <= self.span[1]:
            return self.mesh
        (scale, spread), studies = self.moved(t), self.studies
        errors, flat = np.sqrt(studies.variances), math.isinf(spread.max())
        least = min(errors.min(), scale.min())
        sizes = errors.max(), np.ptp(studies.estimates), scale.max()
        sizes += () if flat else (spread.max(), abs(self.mean))
        decay = max(self.moments_of_tau(scale.max(), spread.max()) - 2, 1)
        return Mesh.spanning(studies, least, max(filter(math.isfinite, sizes)), decay)

    def log_prior(self, scale: Floats, spread: Floats, nodes: Nodes) -> Floats:
        """With what the prior on the mean adds to the evidence."""
        logs = np.zeros((1, len(nodes.tau)))
        if self.along != "tau" and math.isfinite(scale.max()):
            logs = FAMILIES[self.family](nodes.tau / scale) - np.log(scale)
        if math.isfinite(spread.max()):
            variance = nodes.variance + spread**2
            logs = logs - (np.log(variance) + (nodes.centre - self.mean) ** 2 / variance) / 2
        return logs

    def moments_of_tau(self, scale: float, spread: float) -> float:
        """Those of lower order exist. Below 1, the posterior is improper."""
        if self.along == "tau" or (math.isfinite(scale) and self.family != "half-cauchy"):
            return math.inf
        return len(self.studies.estimates) - math.isinf(spread) + 2 * math.isfinite(scale) - 1

    def check_proper(self, scale: float, spread: float) -> None:
        if (order := self.moments_of_tau(scale, spread)) < 1:
            count = len(self.studies.estimates)
            raise InputError(
                f"With {count} {'study' if count == 1 else 'studies'}, a flat prior on τ (an "
                f"infinite scale) leaves the posterior improper; it needs {count + 1 - order:g}. "
                "Give τ a prior with a finite scale."
            )


class _Pooled(Mixtures):
    def __init__(self, pool: _Pool, t: Floats) -> None:
        self._pool, self.origin, self.unit = pool, pool.origin, pool.unit
        scale, spread = pool.moved(t)
        log_prior = partial(pool.log_prior, scale, spread)
        pool.check_proper(scale.max(), spread.max())
        self._order = pool.moments_of_tau(scale.max(), spread.max())
        self._flat = math.isinf(spread.max())
        self._mesh: Mesh | None = None
        if pool.along == "tau":
            nodes = Nodes(*pool.studies.given(t / pool.unit))
            self.weights, self.errors = np.ones((len(t), 1)), np.zeros(len(t))
            self.log_evidence = nodes.log_mass + log_prior(nodes)[0]
            tau, centre, variance = (row[:, None] for row in nodes[:3])
        else:
            mesh = pool.mesh_for(t)
            if pool.family == "uniform" and math.isfinite(scale.max()):
                mesh = mesh.cut_at(scale[:, 0])
            mesh, weights, self.log_evidence, self.errors = mesh.fitted(log_prior)
            kept = weights.max(axis=0).reshape(-1, ORDER).max(axis=1) > NEGLIGIBLE
            self._mesh, self.weights = mesh.only(kept), weights[:, kept.repeat(ORDER)]
            tau, centre, variance = (row[None] for row in self._mesh.nodes[:3])
        if not self._flat:
            trust = spread**2 / (variance + spread**2)
            centre = trust * centre + variance / (variance + spread**2) * pool.mean
            variance = trust * variance
        self._tau, self._centre, self._variance = tau, centre, variance
        self.reliable = self.errors < RELIABLE

    def components(self, columns: Ints) -> tuple[Floats, Floats]:
        """Those in the column of τ stand in for the mean's."""
        square, centre, variance = (
            x[..., None] for x in (self._tau**2, self._centre, self._variance)
        )
        if columns.tolist() == [MEAN]:
            return centre, variance
        studies, rows = self._pool.studies, np.maximum(columns - len(OWN_NAMES), 0)
        is_study, own = columns >= len(OWN_NAMES), studies.variances[rows]
        kept = is_study * square / (own + square)
        shrunk = np.where(is_study, own / (own + square), 1.0)
        return (
            kept * studies.estimates[rows] + shrunk * centre,
            kept * own + shrunk**2 * variance + (columns == NEW) * square,
        )

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        mean, sd = super().moments(columns)
        if TAU in columns:
            middle = (self.weights * self._tau).sum(axis=1, keepdims=True)
            square = (self.weights * (self._tau - middle) ** 2).sum(axis=1, keepdims=True)
            mean[:, columns == TAU], sd[:, columns == TAU] = (
                self.unit * middle,
                self.unit * square**0.5,
            )
        # These spread as widely as τ does.
        wide = np.isin(columns, [TAU, NEW, *[MEAN] * self._flat])
        for order, moment in enumerate((mean, sd), 1):
            moment[:, wide & (self._order <= order)] = np.inf
        return mean, sd

    def tails(self, columns: Ints, value: float) -> Floats:
        found = super().tails(columns, value)
        if TAU in columns:
            if self._mesh:
                below = self._mesh.below(self.weights, value / self.unit)[:, None]
                found[..., columns == TAU] = 1 - below, below
            else:
                found[..., columns == TAU] = (
                    self._tau > value / self.unit,
                    self._tau < value / self.unit,
                )
        return found

    def quantile(self, columns: Ints, q: float) -> Floats:
        found = super().quantile(columns, q)
        if TAU in columns:
            tau = self._mesh.quantile(self.weights, q)[:, None] if self._mesh else self._tau
            found[:, columns == TAU] = self.unit * tau
        return found


class PooledPath(PosteriorPath):
    measure = "quadrature error"

    def __init__(
        self, pool: _Pool, names: Sequence[str], limits: tuple[float, float], points: int
    ) -> None:
        along, log = pool.along, pool.along != "tau"
        # A fixed τ tells as soon as it nears the smallest error, however small that is.
        first = pool.unit * math.sqrt(pool.studies.variances.min()) / 8
        steps = np.arange(0, 0 if log else math.log(pool.span[1] / first), 0.35)
        super().__init__(names, along, pool.span, limits, points, log, 1, first * np.exp(steps))
        self._pool = pool

    def _make(self) -> Generator[float, None, _Pool]:
        yield from ()
        pool = self._pool
        return pool if self.along == "tau" else replace(pool, mesh=pool.mesh_for(self.grid))

    def predictive(self, t: float) -> list[tuple[float, float, float]]:
        """A new study's effect as (weight, mean, sd), which `borrowing_path` takes."""
        found = self._vouched(t)
        assert isinstance(found, _Pooled)
        means, variances = (part[0, :, 0] for part in found.components(np.array([NEW])))
        rows = found.weights[0], found.origin + found.unit * means, found.unit * np.sqrt(variances)
        return [(w, mean, sd) for w, mean, sd in np.column_stack(rows).tolist() if w > 0]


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
    points: int = 101,
) -> PooledPath:
    """The posterior of a meta-analysis, along "scale", "spread" or a fixed "tau".

    τ has a prior of this `family` and `scale`, and the mean a normal one with this `mean` and
    `spread`. An infinite scale or spread is a flat prior. `errors` are standard errors.

    `family` is "half-normal", "half-cauchy", "exponential", whose mean is the scale, or "uniform"
    up to the scale. A flat prior on τ needs three studies, or two with a proper prior on the mean;
    with fewer it raises `InputError`. The path's `names` are "mean", "tau", "new" for a new study,
    and then the studies' `names`.
    """
    y, s = _studies(estimates, errors)
    family = validation.choice("family", str(family).lower(), tuple(FAMILIES))
    along = validation.choice("along", along, ("scale", "spread", "tau"))
    unit = math.hypot(np.median(s), y.std())
    scale = unit if scale is None else checks.size_or_flat("scale", scale)
    mean, spread = checks.place("mean", mean), checks.size_or_flat("spread", spread)
    limits = (0.0, unit * 1e30) if along == "tau" else (unit / 1e30, math.inf)
    if span is not None:
        check = validation.non_negative if along == "tau" else checks.size
        limits = span = validation.interval("span", span, check)
    elif along == "tau":
        span = 0.0, 10 * unit
    else:
        reach = unit if along == "scale" else max(unit, abs(y.mean() - mean))
        span = checks.widened((unit / 100, 100 * reach), scale if along == "scale" else spread)
    sizes = [x for x in (s.min(), s.max(), unit, scale, spread, *span) if 0 < x < math.inf]
    if max(*sizes, abs(y.mean() - mean) * (along == "spread" or spread < math.inf)) > (
        WIDEST_RATIO * min(sizes)
    ):
        raise InputError(
            f"The errors, the estimates and the priors' scales lie over {WIDEST_RATIO:g} times "
            "apart. Check their units."
        )
    # The most precise study's distance from the pooled mean then keeps its digits.
    origin = float(y[s.argmin()])
    pool = _Pool(
        Studies((y - origin) / unit, (s / unit) ** 2),
        *(origin, unit, along, family, scale / unit, (mean - origin) / unit, spread / unit, span),
    )
    pool.check_proper(scale, 1.0 if along == "spread" else spread)
    return PooledPath(pool, [*OWN_NAMES, *_labels(names, estimates, len(y))], limits, points)


def _studies(estimates: ArrayLike, errors: ArrayLike) -> tuple[Floats, Floats]:
    y = np.atleast_1d(validation.finite_array("estimates", estimates))
    s = np.atleast_1d(validation.finite_array("errors", errors))
    if y.ndim != 1 or y.shape != s.shape or not y.size:
        raise InputError(
            f"estimates has shape {y.shape} and errors {s.shape}. Pass one estimate and one "
            "standard error for each study, and at least one study."
        )
    row = int(s.argmin())
    checks.size(f"The error in row {row} of errors (counting from 0)", s[row])
    return y, s


def _labels(names: Sequence[str] | None, estimates: object, count: int) -> list[str]:
    index = getattr(estimates, "index", None)
    if names is None and getattr(index, "inferred_type", "") == "string":
        names = list(index)  # type: ignore[arg-type]
    if names is None:
        return [f"study {number}" for number in range(1, count + 1)]
    if len(names) != count:
        raise InputError(f"There are {len(names)} names for {count} studies. Pass one for each.")
    return set_apart(list(map(str, names)), OWN_NAMES)
