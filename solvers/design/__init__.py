"""Bayesian and classical c-, A-, L- and D-optimal designs.

The method for the first three is that of Sagnol and Pronzato, "Fast screening rules for optimal
design via quadratic lasso reformulation". Numbers in brackets, such as (A.9), refer to that paper.

`candidates` is (p, m), or (p, q, m) for q responses; pad a smaller block with rows of zeros. `made`
adds its information to M, divided by the number of new `runs`. With `lam=0`, an `InputError` names
any columns that cannot be estimated. If the target is orthogonal to every candidate, the weights
are uniform, and the path's `message` and a `UserWarning` say why.

`design_path` returns a `DesignPath`, whose events are "enter" and "leave" at a λ. `optimal_design`
returns a `SolverPath`, whose events are "eliminate" at an iteration. Its segments have
`iterations`, `gaps` and `eliminated_shares`. Those gaps are on the candidates that are left, and
only the last is δ. For "D", `criterion` is log det M, and a certificate's `objective` is minus
that.

`optimal_design` has these methods:

- "homotopy" follows the weights along λ. It needs a vector target and one response.
- "newton" works on the support and some violators. "auto" takes it where the homotopy does not
  apply.
- "cd" is block coordinate descent on the quadratic lasso, and "fista" is accelerated proximal
  gradient on the same, with backtracking and restarts.
- "multiplicative" is wᵢ ← wᵢ·gᵢ^`exponent`, which is (3.9) with 0.5 and (5.3) with 1.
- "frank-wolfe" moves weight from the worst support point to the best candidate.

The determinant, a flat prior and runs made are solved in a basis in which the candidates are
orthonormal. Any other problem moves there if rounding keeps δ above 1e-6. That basis has no lasso,
so only "newton", "multiplicative" and "frank-wolfe" apply. Where the optimal M is singular, m
candidates keep a weight of 1e-7 between them. The certificate is of those weights, and a run sheet
leaves them out if it can.

The first-order methods screen every `period` iterations, and all methods once at the end. D1 uses
the lasso's duality gap and D2 the design's, and "auto" means D1 for "cd" and "fista", and D2
otherwise. Both need the prior λI alone, so a flat prior or runs made leave a linear target without
a rule. The determinant has Harman and Pronzato's rule, "HP". They state it for M = Σ wᵢaᵢaᵢᵀ, but
it holds with any M₀ added, since then M = Σ wᵢHᵢ with Hᵢ = aᵢaᵢᵀ + M₀:

1. Let M* be optimal, and μ the eigenvalues of M⁻¹M*. No trace(M⁻¹Hᵢ) is above m + δ and no
   trace(M*⁻¹Hᵢ) above m, so Σ μ ≤ m + δ and Σ 1/μ ≤ m.
2. With the other μ taken equal, those two give min μ ≥ t = 1 + δ/2 − √(δ(4 + δ − 4/m))/2.
3. A support point of M* has trace(M*⁻¹Hᵢ) = m, and so trace(M⁻¹Hᵢ) = gᵢ + m − Σ wⱼgⱼ ≥ mt. A
   candidate below that is dropped.

`run_sheet` returns a `RunSheet`. It normalises the weights and apportions the runs. With
`exchanges`, it then moves runs while the criterion improves, also to candidates that had no weight.
Each of `restarts` moves a few runs at random, with a fixed seed, and exchanges again. By default a
linear target under the prior λI has no restart, unless it needs the basis. Other problems have six
for each term, up to 120, or eight in all for blocks. The efficiency is against the optimal weights,
which few runs cannot match.

These are the limits:

- Under a flat prior, a column that the others match to 12 digits counts as their combination.
- Where rounding stops the homotopy, continuation takes over, and those segments have `exact=False`.
  A continued path records no event above 100 times the largest squared candidate.
- Newton's method holds a square matrix over the support, and a very small λ an m × m one.
- A λ that is over 1e60 times larger or smaller than the squared candidates is refused.

The modules are these:

- `prior`, `formulation`, `problem` and `basis` set the problem up, and `information` certifies a
  design.
- `homotopy`, `walk`, `face`, `triangular`, `verifier` and `matvec` trace the exact path, and
  `continuation` any other. Both fill the `knots` of `path`.
- `newton`, `simplex` and `correction` correct a design.
- `optimal` and `iterations` run one solver, from `first_order`, `lasso_methods` and
  `weight_methods`, with `screening`.
- `rounding`, `exchange`, `restarts` and `swaps` make whole runs, and `budget` sizes segments.
"""

from pathlens.solvers.design.optimal import SolverPath, optimal_design
from pathlens.solvers.design.path import DesignPath, design_path
from pathlens.solvers.design.prior import DesignProblem, design_problem
from pathlens.solvers.design.rounding import RunSheet, round_design, run_sheet

__all__ = [
    "DesignPath",
    "DesignProblem",
    "RunSheet",
    "SolverPath",
    "design_path",
    "design_problem",
    "optimal_design",
    "round_design",
    "run_sheet",
]
