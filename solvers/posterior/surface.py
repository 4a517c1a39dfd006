"""The posterior of a meta-analysis of counts at fixed values of τ, where all is log-concave.

With Lᵢ the likelihood of study i, let Mᵢ(μ) = ∫ Lᵢ(θ) N(θ; μ, τ²) dθ. The mean's density f is its
prior times all Mᵢ. A new study's is f convolved with N(0, τ²). That of study i is Lᵢ times the same
convolution of f/Mᵢ, which is what the other studies say.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior import tabulation
from pathlens.solvers.posterior.curves import Curves
from pathlens.solvers.posterior.heterogeneity import NEW, PARAMETER_NAMES
from pathlens.solvers.posterior.integrals import CENTRE, ERROR, LOG_MASS, VARIANCE
from pathlens.solvers.posterior.studies import CountStudies

# Pairs of a study and a value of τ that make a short piece of work.
PAIRS_PER_STEP = 32_000
MAX_STORED = 100_000
# Pairs of a study and a value of τ whose information is kept.
MAX_INFORMATIONS = 200_000
_GAUSS_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Store:
    """Curves that were worked out before. Each takes about a kilobyte."""

    def __init__(self) -> None:
        self._parts: dict[Hashable, tuple[Floats, Floats]] = {}

    def fetch(self, keys: Sequence[Hashable], make: Callable[[Ints], Curves]) -> Curves:
        """Return the curves for the keys. `make` gets the positions of those that are missing."""
        stored = self._parts
        missing = [i for i, key in enumerate(keys) if key not in stored]
        if missing:
            parts = make(np.array(missing)).parts()
            stored.update(zip([keys[i] for i in missing], parts, strict=True))
        if len(stored) > MAX_STORED:
            self._parts = {}
        return Curves.joined([stored[key] for key in keys])

    def __getstate__(self) -> dict[str, Any]:
        return {"_parts": self._parts.copy()}  # another thread may be adding to it


@dataclass(frozen=True, eq=False)
class Surface:
    """The posteriors at each τ, under one prior on the mean. Copies share the stores."""

    studies: CountStudies
    mean: float
    spread: float
    widest: float | None = None
    """If given, all spreads up to this one share the sums over the studies."""
    means: Store = field(default_factory=Store)
    effects: Store = field(default_factory=Store)
    informations: dict[Hashable, Floats] = field(default_factory=dict)
    """They do not depend on the prior on τ, so all its scales share them."""

    def __getstate__(self) -> dict[str, Any]:
        # These can be large, and only queries fill them.
        return {**vars(self), "effects": Store(), "informations": {}}

    @property
    def step(self) -> int:
        return max(PAIRS_PER_STEP // len(self.studies), 1)

    def given_tau(self, tau: Floats) -> Floats:
        """Return the rows of `Nodes`, with the prior on the mean taken in."""
        summary = self.mean_curves(tau).summary
        return np.vstack([tau, summary[:, [CENTRE, VARIANCE, LOG_MASS]].T])

    def errors(self, tau: Floats) -> Floats:
        """Return the errors of the mean's density, with an allowance for tables that are made
        later.
        """
        return self.mean_curves(tau).summary[:, ERROR] + tabulation.DENSITY_TOLERANCE / 8

    def mean_curves(self, tau: Floats) -> Curves:
        keys = [(self.studies.correlation, self.spread, each) for each in tau.tolist()]
        make = self._tabulate_sum if self.widest is None else self._tabulate_narrower
        return self.means.fetch(keys, lambda missing: make(tau[missing]))

    def column_curves(self, columns: Ints, tau: Floats) -> Curves:
        """Return log densities by column, and within that by τ. The mean stands in for τ."""
        if (columns < NEW).all():
            return self.mean_curves(np.tile(tau, len(columns)))
        columns, tau = columns.repeat(len(tau)), np.tile(tau, len(columns))
        pairs = zip(columns.tolist(), tau.tolist(), strict=True)
        keys = [(self.studies.correlation, self.spread, *pair) for pair in pairs]
        return self.effects.fetch(keys, lambda new: self._effect_curves(columns[new], tau[new]))

    def information(self, tau: Floats) -> Floats:
        """Return the expected curvature of −log Mᵢ, by τ and study.

        By parts, that is the covariance of its slope with that of log f, which a kink leaves whole.
        """
        known = self.informations
        rows = []
        if len(known) * len(self.studies) > MAX_INFORMATIONS:
            known.clear()
        for each in tau.tolist():
            key = self.studies.correlation, self.spread, each
            row = known.get(key)
            if row is None:
                row = known[key] = self._information_at(each)
            rows.append(row)
        return np.reshape(rows, (len(tau), len(self.studies)))

    def _information_at(self, tau: float) -> Floats:
        f = self.mean_curves(np.array([tau]))
        half = np.diff(f.table[:, :1], axis=0) / 2
        x = (f.table[:-1, :1] + half * (1 + _GAUSS_NODES)).ravel()
        logs, slopes = f.at(np.zeros(len(x), int), x).T[:2]
        masses = (half * _WEIGHTS).ravel() * np.exp(logs - f.summary[0, LOG_MASS])
        scores = masses * (slopes - np.average(slopes, weights=masses))
        information = np.zeros(len(self.studies))
        each = self.studies.convolve_at(x, np.full(len(x), tau))[..., 1]
        information[self.studies.informative] = each @ scores
        return np.maximum(information, 0)

    def _log_prior(self, x: Floats) -> Floats:
        return tabulation.log_normal(x, self.mean, self.spread)

    def _guess(self, tau: Floats) -> tuple[Floats, Floats]:
        _, centre, variance, _ = self.studies.approximation.given_tau(tau)
        weight = 1 / (1 + variance / self.spread**2)
        return weight * centre + (1 - weight) * self.mean, np.sqrt(weight * variance)

    def _evaluator(self, tau: Floats) -> tabulation.Evaluate:
        return lambda nodes, x: self.studies.total(x, tau[nodes]) + self._log_prior(x)

    def _tabulate_sum(self, tau: Floats) -> Curves:
        centres, sds = self._guess(tau)
        # The guess's bias stays as studies are added, so it grows against the s.d.
        widening = max(np.sqrt(len(self.studies)) / 25, 1.0)
        return tabulation.densities(self._evaluator(tau), centres, widening * sds)

    def _tabulate_narrower(self, tau: Floats) -> Curves:
        """Tabulate under a narrower prior, which draws the mean to its centre and no further."""
        assert self.widest is not None
        wide = replace(self, spread=self.widest)

        def reaching(missing: Ints) -> Curves:
            new = tau[missing]
            return tabulation.densities_reaching(wide._evaluator(new), *wide._guess(new), self.mean)

        shared = self.means.fetch(tau.tolist(), reaching)

        def evaluate(nodes: Ints, x: Floats) -> Floats:
            return shared.at(nodes, x) - wide._log_prior(x) + self._log_prior(x)

        return tabulation.densities(evaluate, *self._guess(tau))

    def _effect_curves(self, columns: Ints, tau: Floats) -> Curves:
        f = self.mean_curves(tau)
        likelihoods = self.studies.likelihoods
        # The mean is a new study at τ = 0, and a new study is one with a constant likelihood.
        tau = np.where(columns < NEW, 0.0, tau)
        rows = np.where(columns > NEW, columns - len(PARAMETER_NAMES), len(self.studies))
        others = f.minus(likelihoods.convolve_at(rows[f.owners], f.table[:, 0], tau[f.owners]))

        def evaluate(pairs: Ints, x: Floats) -> Floats:
            return others.convolve_at(pairs, x, tau[pairs])[:, :4] + likelihoods.at(rows[pairs], x)

        centres, variances = likelihoods.convolve_at(rows, f.summary[:, CENTRE], tau).T[4:]
        shrinkage = np.divide(variances, tau**2, out=np.ones(len(tau)), where=variances > 0)
        sds = np.sqrt(variances + shrinkage**2 * f.summary[:, VARIANCE])
        return tabulation.densities(evaluate, centres, sds)
