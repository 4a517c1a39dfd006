"""Exact solution paths. Every solver returns a lazy path, which traces only when it is used.

The families are `lasso`, `conformal`, which builds on it, `quantile`, `design`, `hierarchical`,
`online` and `posterior`. Each one's docstring has its limits and its modules, and each function's
has its arguments.

Arrays may be anything array-like, and are copied. Pandas objects with named columns are matched by
name. Only `adaptive_sets` and `calibrated_quantiles` scale their input. Values beyond 1e60 are
refused, as is an X or a y that lies wholly below 1e-60. An `InputError` is a `ValueError`, and a
`ClusterError` is a `TraceError`.

`n_jobs` or `scheduler`, which overrides it, spreads a coverage study over its rows and methods,
prediction sets over the new rows, cross-validation over its folds, and the quantile surface over
its strips of τ. Results equal those of a serial run bit for bit, apart from measured times, given
the same kind of processor and the same libraries. On large matrices, another number of BLAS threads
can change the last digit.

The families share these modules:

- `path` has `LazyPath`, which stores, replays, locks and pickles, and `work` its pauses.
- `validation`, `errors`, `arrays`, `frames`, `losses` and `likelihoods` serve the public calls.
- `compiling` has the decorators for kernels, and `code_cache` keeps their code on disk.
- `workers`, `cluster` and `threads` spread repeated fits, and `replications` offers that to users.
- `gaussian_process` learns a kernel for two families, and `estimators` wraps paths for
  scikit-learn.
- `diagnostics` has the tests on which the views' sentences rest.

These choices are easy to undo by mistake:

- Segments are sized by an estimate of their arithmetic, never by the clock, since `_trace` must
  yield the same ones on every run. Nor may they depend on how `Workers.map` batched the cases.
- A kernel may use compiled code and constants only from its own folder and from this one. The
  fingerprint of its cached code covers all files of those two, and no others.
- Write `scipy.optimize.brentq` after a plain `import scipy`, and likewise for all of SciPy but
  `linalg`. A subpackage then loads at its first use, which keeps the command's start short.
"""

from pathlens.solvers.conformal.adaptive import AdaptivePath, AdaptiveSets, adaptive_sets
from pathlens.solvers.conformal.baselines import BaselinePath, baseline_path
from pathlens.solvers.conformal.label import ConformalPath, conformal_path
from pathlens.solvers.conformal.linearization_error import linearization_error
from pathlens.solvers.conformal.ranks import PredictionSet
from pathlens.solvers.conformal.rows import prediction_sets
from pathlens.solvers.conformal.study import CoverageStudy, coverage_study
from pathlens.solvers.design import design_path, design_problem, optimal_design, round_design
from pathlens.solvers.errors import ClusterError, InputError, ShortPathWarning, TraceError
from pathlens.solvers.hierarchical import Hyperprior, map_path, sensitivity_report
from pathlens.solvers.lasso.cross_validation import PenaltyCrossValidation, penalty_cross_validation
from pathlens.solvers.lasso.penalty import PenaltyPath, penalty_path, ridge_path
from pathlens.solvers.likelihoods import Likelihood, Logistic, Poisson
from pathlens.solvers.losses import Linex, LogCosh, Loss, Power, Quadratic, check_loss
from pathlens.solvers.online import online_path
from pathlens.solvers.path import Certificate, Event, LazyPath, Segment
from pathlens.solvers.posterior import (
    CountsPath,
    OddsRatios,
    PosteriorPath,
    Proportions,
    RateRatios,
    RiskRatios,
    UnreliableWarning,
    borrowing_path,
    classical_estimate,
    combine_rows,
    counts_borrowing_path,
    counts_path,
    pooled_path,
    power_path,
    selection_path,
)
from pathlens.solvers.quantile.calibrated import CalibratedQuantiles, calibrated_quantiles
from pathlens.solvers.quantile.distribution import (
    ConditionalDistribution,
    quantile_crossings,
    rearrange,
)
from pathlens.solvers.quantile.folds import QuantileFolds, quantile_cross_validation
from pathlens.solvers.quantile.kernels import (
    GaussianKernel,
    Kernel,
    LaplacianKernel,
    LinearKernel,
    PolynomialKernel,
    default_width,
)
from pathlens.solvers.quantile.slices import QuantilePath, quantile_path
from pathlens.solvers.quantile.surface import QuantileSurface, quantile_surface
from pathlens.solvers.replications import Replications, replications

__all__ = [
    "AdaptivePath",
    "AdaptiveSets",
    "BaselinePath",
    "CalibratedQuantiles",
    "Certificate",
    "ClusterError",
    "ConditionalDistribution",
    "ConformalPath",
    "CountsPath",
    "CoverageStudy",
    "Event",
    "GaussianKernel",
    "Hyperprior",
    "InputError",
    "Kernel",
    "LaplacianKernel",
    "LazyPath",
    "Likelihood",
    "LinearKernel",
    "Linex",
    "LogCosh",
    "Logistic",
    "Loss",
    "OddsRatios",
    "PenaltyCrossValidation",
    "PenaltyPath",
    "Poisson",
    "PolynomialKernel",
    "PosteriorPath",
    "Power",
    "PredictionSet",
    "Proportions",
    "Quadratic",
    "QuantileFolds",
    "QuantilePath",
    "QuantileSurface",
    "RateRatios",
    "Replications",
    "RiskRatios",
    "Segment",
    "ShortPathWarning",
    "TraceError",
    "UnreliableWarning",
    "adaptive_sets",
    "baseline_path",
    "borrowing_path",
    "calibrated_quantiles",
    "check_loss",
    "classical_estimate",
    "combine_rows",
    "conformal_path",
    "counts_borrowing_path",
    "counts_path",
    "coverage_study",
    "default_width",
    "design_path",
    "design_problem",
    "linearization_error",
    "map_path",
    "online_path",
    "optimal_design",
    "penalty_cross_validation",
    "penalty_path",
    "pooled_path",
    "power_path",
    "prediction_sets",
    "quantile_cross_validation",
    "quantile_crossings",
    "quantile_path",
    "quantile_surface",
    "rearrange",
    "replications",
    "ridge_path",
    "round_design",
    "selection_path",
    "sensitivity_report",
]
