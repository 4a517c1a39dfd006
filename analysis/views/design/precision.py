"""What a run sheet buys: the standard error of each effect, and of predictions over the region."""

from dataclasses import dataclass

import numpy as np

from pathlens.datasets.design.space import DesignSpace
from pathlens.solvers.arrays import Floats, Ints

SHARES = np.arange(101) / 100


class _Covariance:
    """The inverse of ZᵀZ. What the rows Z cannot estimate has an infinite variance."""

    def __init__(self, rows: Floats) -> None:
        lengths = np.maximum(np.linalg.norm(rows, axis=0), 1.0)
        _, values, axes = np.linalg.svd(np.linalg.qr(rows / lengths, mode="r"))
        rank = int(np.count_nonzero(values > 1e-13 * values[0]))
        self._root = (axes[:rank] / lengths).T / values[:rank]
        self._open = (axes[rank:] / lengths).T
        self.is_regular = rank == len(axes)

    def variances(self, mixes: Floats) -> Floats:
        missed = np.linalg.norm(mixes @ self._open, axis=1) > 1e-8 * np.linalg.norm(mixes, axis=1)
        return np.where(missed, np.inf, np.sum((mixes @ self._root) ** 2, axis=1))


@dataclass(frozen=True)
class Precision:
    """The standard errors and variances, in the result's units, given the noise and the prior."""

    errors: Floats
    """The standard error of each of `Terms.effects`."""
    quantiles: Floats
    """The variance of a prediction stays below these in the `SHARES` of the region."""
    mean_variance: float
    is_estimable: bool
    """Whether the runs estimate every term without the prior."""
    spare_runs: int
    """The runs beyond the number of terms, from which the noise can be estimated."""


def precision(space: DesignSpace, counts: Ints, noise: float, spreads: Floats | None) -> Precision:
    """`spreads` has the prior's for each coefficient, and is None if the prior is flat."""
    terms = space.terms
    used = np.flatnonzero(counts)
    assert terms is not None
    made = space.candidates[:0] if space.made is None else space.made
    runs = np.vstack([space.candidates[used] * np.sqrt(counts[used, None]), made])
    alone = _Covariance(runs)
    known = alone if spreads is None else _Covariance(np.vstack([runs, np.diag(noise / spreads)]))
    spread = np.sort(known.variances(terms.sample))
    quantiles = spread[np.rint(SHARES * (len(spread) - 1)).astype(np.intp)]
    if terms.sample is not space.candidates:  # it misses the corners, which are often the worst
        quantiles[-1] = max(quantiles[-1], known.variances(space.candidates).max())
    return Precision(
        noise * np.sqrt(known.variances(terms.mixes)),
        noise**2 * quantiles,
        noise**2 * float(known.variances(terms.average.T).sum()),
        alone.is_regular,
        int(counts.sum()) + len(made) - len(terms.columns),
    )
