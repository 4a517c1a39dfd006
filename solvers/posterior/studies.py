"""The likelihoods of studies of counts, tabulated once."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.posterior import tabulation
from pathlens.solvers.posterior.counts import Counts
from pathlens.solvers.posterior.curves import Curves
from pathlens.solvers.posterior.groups import Grouping
from pathlens.solvers.posterior.integrals import ERROR, LOG_MASS, SHARE, TOP
from pathlens.solvers.posterior.likelihoods import log_likelihoods
from pathlens.solvers.posterior.mesh import Studies
from pathlens.solvers.posterior.tabulation import CONFLICT, GAIN, LIKELIHOOD_TOLERANCE
from pathlens.solvers.work import Work

ROWS_PER_STEP = 50
# This far beyond its bends, a log likelihood is straight to 1e-10.
MARGIN = 23.0


def bounded(counts: Counts, grouping: Grouping) -> Bools:
    """Return, by side and study, whether the likelihood falls to 0 for low and for high effects."""
    return np.array([grouping.sums(side.astype(float)) > 0 for side in counts.bounded()])


def approximation(counts: Counts, grouping: Grouping) -> Studies:
    estimates, variances = counts.approximation()
    precision = grouping.sums(1 / variances)
    return Studies(grouping.sums(estimates / variances) / precision, 1 / precision)


@dataclass(frozen=True, eq=False)
class CountStudies:
    grouping: Grouping
    likelihoods: Curves
    """Each peaks near 0. After the studies comes a constant one."""
    approximation: Studies
    bounded: Bools
    correlation: float = 0.0

    @classmethod
    def tabulate(cls, counts: Counts, grouping: Grouping) -> Work["CountStudies"]:
        normal = approximation(counts, grouping)
        count = len(grouping.sizes)
        cells = counts.cells[np.argsort(grouping.study, kind="stable")]
        starts = np.concatenate([[0], grouping.sizes.cumsum(), [len(cells)]])
        # No bend lies further out than the product of the arms' sizes, or than an offset.
        reach = np.abs(counts.approximation()[0]) + 2 * np.log1p(np.abs(counts.cells).sum(axis=1))
        reaches = np.zeros(count + 1)
        centres = np.append(normal.estimates, 0.0)
        np.maximum.at(reaches, grouping.study, reach)
        parts = []
        for first in np.unique(starts[:-1] // ROWS_PER_STEP, return_index=True)[1]:
            part = starts[:-1] // ROWS_PER_STEP == starts[first] // ROWS_PER_STEP
            evaluate = partial(log_likelihoods, counts.kind, cells, starts[first:])
            parts += tabulation.likelihoods(evaluate, centres[part], reaches[part] + MARGIN).parts()
            yield
        joined = Curves.joined(parts)
        joined.table[:, 1] -= joined.summary[joined.owners, TOP]
        # The limiting slopes are whole numbers. Any rest of a zero would tell under a huge τ.
        ends = np.append(joined.starts[:-1], joined.starts[1:] - 1)
        joined.table[ends, 2] = joined.table[ends, 2].round()
        return cls(grouping, joined, normal, bounded(counts, grouping))

    def __len__(self) -> int:
        return len(self.bounded.T)

    @property
    def informative(self) -> Ints:
        return np.flatnonzero(self.bounded.any(axis=0))

    def log_widths(self) -> Floats:
        """Return bounds on the log integrals of the likelihoods that fall on both sides."""
        summary = self.likelihoods.summary[:-1]
        divisors = self.grouping.design_effects(self.correlation)
        widths = summary[:, LOG_MASS] - summary[:, TOP] + np.log(divisors)
        return np.asarray(widths[self.bounded.all(axis=0)])

    def with_correlation(self, correlation: float) -> "CountStudies":
        """Discount independent rows, so that k rows count for k/(1 + (k − 1)ρ)."""
        if self.grouping.sizes.max() == 1:
            return self
        divisors = self.grouping.design_effects(correlation)
        table = self.likelihoods.table.copy()
        table[:, 1:SHARE] /= np.append(divisors, 1.0)[self.likelihoods.owners, None]
        normal = Studies(self.approximation.estimates, self.approximation.variances * divisors)
        likelihoods = self.likelihoods._replace(table=table)
        return replace(self, likelihoods=likelihoods, approximation=normal, correlation=correlation)

    def convolve_at(self, x: Floats, tau: Floats) -> Floats:
        """Return `integrals.convolve` by informative study and x."""
        rows = self.informative
        points = (np.tile(values, len(rows)) for values in (x, tau))
        return self.likelihoods.convolve_at(rows.repeat(len(x)), *points).reshape(
            len(rows), len(x), 6
        )

    def total(self, x: Floats, tau: Floats) -> Floats:
        """Return the log likelihood of the mean x at τ, as `Evaluate` gives it."""
        each = self.convolve_at(x, tau)
        errors = each[..., 3] + self.likelihoods.summary[self.informative, ERROR, None]
        errors -= each[..., 0] * LIKELIHOOD_TOLERANCE / GAIN / CONFLICT
        total = each[..., :4].sum(axis=0)
        total[:, 3] = np.sqrt((errors**2).sum(axis=0))
        return np.asarray(total)
