"""The posterior along a path of priors, and the points at which a conclusion tips.

Each path runs over a `grid` of about `points` values of t in its `span`, but queries are worked out
at their own t. If you gave no span, a pooled or an exact selection path also answers beyond it. A
moment that does not exist is infinite.

Tipping points are roots between the points of the grid, and at turns of the curve near the level,
to 1e-8 or better. `events` has those at the defaults, for "mean", "effect", each column of X, or
the first 50 quantities among draws.

A certificate is a float with `kind` and `reliable`. It is the quadrature's error, the largest
standard error of an inclusion probability, Pareto's k, or 0 for a closed form.

A model is all that does not depend on the prior, and its `at(t)` gives the `Posteriors` of many
priors at once. Those two are in `batch`. `path` builds every query on them, and `roots` the tipping
points.

- `heterogeneity` has what all meta-analyses share, `groups` the rows of one study, and `mesh`
  Gauss-Legendre panels over τ.
- `pooled` is the normal model given τ, `mixtures` has the tails and quantiles of normal mixtures,
  and `classical` the REML fit.
- `counts` has the rows of counts and `likelihoods` their loops. `studies` tabulates them, `surface`
  has the posterior given τ, `counts_model` weights its slices, and `exact` is the path.
- Given τ all of that is log-concave. `curves` holds such functions, `tabulation` makes them,
  `integrals` has their loops, and `tabulated` the queries on their mixtures.
- `borrowing` updates a mixture of normals by one estimate, or by one row of counts.
- `selection` is a regression's path, `averages` its reweighting, `models` all models or a sample,
  and `kernels` their loops.
- `power` has smoothed importance weights, and `chains` the diagnostics of draws.
- `checks` has what the paths ask of their arguments.

These choices are easy to undo by mistake:

- The mesh is refined for each batch of priors. A tiny scale against precise studies makes a narrow
  peak that moves with t, which no fixed nodes would serve. A uniform prior gets an edge at its end.
- A curve's table does not depend on the others that are made with it. So a stored slice is the one
  that would be made anew, and no answer depends on the order of queries.
- Tabulation tests the curvature too, and stops where concavity says that only noise is left.
  Otherwise it chases a tiny jump, and a knot inside the jump spoils its neighbours.
- Enumeration is Gram-Schmidt, with one step for each model and never a step back. Beyond 17 columns
  only R² is kept, and the coefficients are made anew when needed.
- The sampler sweeps one triangle. With both, rounding makes them drift apart until a copy of a
  column gets in beside it. All draws of all chains are reweighted to every t, and the error is that
  between the chains.
- `brentq` gets no closure over large arrays. SciPy's wrapper is a cycle, and would keep it until
  the next garbage collection.
"""

from pathlens.solvers.posterior.borrowing import (
    BorrowingPath,
    borrowing_path,
    counts_borrowing_path,
)
from pathlens.solvers.posterior.classical import ClassicalEstimate, classical_estimate
from pathlens.solvers.posterior.counts import (
    Counts,
    OddsRatios,
    Proportions,
    RateRatios,
    RiskRatios,
)
from pathlens.solvers.posterior.exact import CountsPath, counts_path
from pathlens.solvers.posterior.groups import combine_rows
from pathlens.solvers.posterior.path import Accuracy, PosteriorPath, UnreliableWarning
from pathlens.solvers.posterior.pooled import PooledPath, pooled_path
from pathlens.solvers.posterior.power import PowerPath, power_path
from pathlens.solvers.posterior.selection import SelectionPath, selection_path

__all__ = [
    "Accuracy",
    "BorrowingPath",
    "ClassicalEstimate",
    "Counts",
    "CountsPath",
    "OddsRatios",
    "PooledPath",
    "PosteriorPath",
    "PowerPath",
    "Proportions",
    "RateRatios",
    "RiskRatios",
    "SelectionPath",
    "UnreliableWarning",
    "borrowing_path",
    "classical_estimate",
    "combine_rows",
    "counts_borrowing_path",
    "counts_path",
    "pooled_path",
    "power_path",
    "selection_path",
]
