"""Kernel quantile regression: paths in λ, and the cross-validated model at every τ.

    minimise  Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖²,    f(x) = (θ₀ + Σ θᵢ K(x, xᵢ))/λ

The rows on the fit are the elbow. While it stays the same, θ and λf are affine in (τ, λ), so the
plane falls into convex cells. Within a cell the validation loss at one τ is least at an edge (a
knot) or where the fit passes a validation row (a crossing). Along such a line the loss is a
quadratic over a linear function of τ. The best λ, λ*(τ), follows their lower envelope, and is
piecewise linear with jumps.

The calls are `quantile_path`, `quantile_surface`, `quantile_cross_validation` and
`calibrated_quantiles` in `pathlens.solvers`, and their docstrings have the arguments. These limits
are common to them:

- The relative duality gap is below 1e-8, or below 1e-6 with repeated x, tied y or dummy columns. A
  fit through every row has an objective near zero, so its gap is held against a thousandth of a
  constant fit's objective.
- Where nτ is a whole number the intercept may not be unique, and the limit from larger τ is taken.
  Where the validation loss is flat to rounding, the largest λ is the best.
- At a very small λ, rounding in the kernel matrix spoils the fit, and a path ends at its
  `lowest_lam`. Iterating, or a query below that λ, raises `TraceError`, and `best_lam()` gives the
  best of the rest with a `ShortPathWarning`. A surface raises its own `lowest_lam`, with that
  warning.
- One λ cannot suit columns of very different sizes. With the linear or polynomial kernel, the
  default range then warns. The polynomial's degree is at most 20.
- n training and m validation rows need a matrix of n(n + m) entries, and more than 10⁸ are refused.
- The surface has about n² cells, each dearer as the elbow grows. Rough kernels and many features
  make large elbows.

The modules are these:

- `problem`, `kernels` and `fits` have the centred kernel matrix, the solution at one point and its
  gap.
- `walk` follows any straight line in (τ, λ) on an updated Cholesky factor, with the help of
  `marks`.
- `descent` walks down in λ, and `slices` and `folds` are the public paths at one τ.
- `cells`, `polygons`, `covering` and `strips` tile the plane between two multiples of 1/n.
- `candidates` finds the lines on which λ* can lie, `envelope` and `ties` choose among them, and
  `surface` is the public result.
- `calibrated` puts folds, one λ and shifts on top of slices, and `distribution` sorts quantiles.

These choices are easy to undo by mistake:

- Cells are cut out of what is left, not flood-filled. On tied data several elbows describe one fit,
  so neighbours do not meet edge to edge.
- The dual is moved and never solved for, so a singular elbow gives a steep step and no wrong point.
- Tied labels get a jitter, which orders them at λ = ∞, and the diagonal gets a ridge, which keeps
  pivots above rounding. Queries are refined against the original data, and certificates use it.
- A strip's walk ends at the centre of its last cell. The gap is taken there, and refinement is
  refused near an edge.
"""
