"""Hierarchical MAP estimates along a path of hyperpriors, and what depends on the prior.

    b = Ax + N(0, σ²I),    xⱼ ~ N(0, θⱼ),    θⱼ ~ generalized gamma(r, β, ϑⱼ)

Here η = rβ − 3/2 and ϑⱼ = scale·σ²/‖aⱼ‖². At r = 1, η → 0 gives the lasso with weights √(2/ϑⱼ), and
r = −1 is the inverse gamma.

The tracer predicts with a cubic, and corrects by Newton's method in (x/θ, log θ). A fold is located
to about 1e-8 of a leg, and a damped descent then finds the next minimum. Every query is solved anew
from the nearest steps, until both parts of the residual are below 1e-8:

    residual_x     = max |aⱼᵀ(b − Ax)/σ² − xⱼ/θⱼ| · σ/‖aⱼ‖
    residual_theta = max |wⱼ²/2 − rξⱼ^r + η| / (wⱼ²/2 + r²ξⱼ^r),    w = x/√θ,  ξ = θ/ϑ

These are the limits:

- Which minimum follows a jump is the descent's choice when several lie below. With equal columns,
  rounding can decide which one keeps the effect.
- A jump that changes no variance by 5% is not reported, and a loop that small can be stepped over.
- A report's ranges and active intervals are read from the cubics, to about 2% of the coefficient.
- The residual cannot fall below about 1e-15 of ‖b‖/σ, or of the estimate in standard errors. Past
  3e6 a note says so, and ‖b‖/σ above 1e12 is refused.
- Curvature within 1e-9 of zero counts as positive, which matters only for dependent columns at r ≈
  1. Where columns are dependent and variances reach about 1e14, the trace ends with `TraceError`.
- Priors need |r| ≤ 20, rη from 1e-16 to 1e12, and a floor θ₀ from 1e-150 to 1e30.

The modules are these:

- `problem` puts the data into standard units, and `priors` and `route` give the prior at each t.
- `system`, `kernels` and `hessian` hold the equations. With fewer rows than unknowns, Woodbury's
  identity keeps each square matrix to twice the rows, or 40 if that is more.
- `tracer`, `arcs`, `corrector` and `descent` follow a minimum, and `path` and `solution` answer
  queries.
- `sensitivity` and `evidence` give the verdicts, `noise` and `discrepancy` choose σ and the scale,
  and `ias` is the baseline.
"""

from pathlens.solvers.hierarchical.discrepancy import ScaleSearch, discrepancy_scale
from pathlens.solvers.hierarchical.ias import IasPath, ias_path
from pathlens.solvers.hierarchical.noise import NoiseEstimate, estimate_noise
from pathlens.solvers.hierarchical.path import CrossCheck, Jump, MapPath, map_path
from pathlens.solvers.hierarchical.priors import CentredPrior, Hyperprior
from pathlens.solvers.hierarchical.sensitivity import Effect, SensitivityReport, sensitivity_report
from pathlens.solvers.hierarchical.solution import Derivatives, LocalCertificate, Solution

__all__ = [
    "CentredPrior",
    "CrossCheck",
    "Derivatives",
    "Effect",
    "Hyperprior",
    "IasPath",
    "Jump",
    "LocalCertificate",
    "MapPath",
    "NoiseEstimate",
    "ScaleSearch",
    "SensitivityReport",
    "Solution",
    "discrepancy_scale",
    "estimate_noise",
    "ias_path",
    "map_path",
    "sensitivity_report",
]
