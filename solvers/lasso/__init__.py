"""The ℓ1-penalised fit, its path along the penalty, and the cross-validation of that path.

The calls are `penalty_path`, `ridge_path` and `penalty_cross_validation` in `pathlens.solvers`.
`conformal` moves a label with the same tracer.

Above `lam_max` all coefficients are zero, and a λ below `lam_min` raises `InputError`.

These are the numerical limits:

- On a curved path, the plotted lines come from a polyline that aims at 1e-4 of the residuals' size.
  Queries are solved to full precision.
- With q near 1 and more features than rows, power residuals can fall below 1e-13 spreads. The loss
  is quadratic there, and tracing is slow.
- Log-cosh is linear to rounding for residuals beyond about 18 s. If that leaves the objective flat
  in some direction, the certificate holds, but the fit is one choice of many.
- Poisson's relative gap can reach 1e-14 times the root of the counts, and 1e-7 at lam_max/1e9.
- On a curved path, the loss at `best_lam()` is within about 1e-8 of the true minimum, or 1e-6 under
  the power loss. `validation_loss` itself is solved to full precision.
- The plotted curve of a curved path is cut off where one fold's deviance is 10,000 times that of
  all rows without features.
- If a fold's fit is not unique, as when two columns differ only in its held-out rows, its loss is
  that of one choice.

`tracer` follows a `Homotopy`, whose parameter is a label or λ, with a stepper. `coefficients`
stores what it finds.

- `problem` has the centred data, with `tolerance` and `duality` for its checks.
- `straight`, `kernels` and `products` walk from kink to kink under the quadratic loss.
- `curved` and `face` predict and correct under the other losses, with the loops of `corrector`,
  `margins` and `cubics`. `newton` and `cholesky` keep the Hessian's factor, and `passes` reads the
  columns in place.
- `descent` and `descent_loops` solve one point from any start.

`penalty` has the public paths, which store what `solver` or `ridge` yields. `cross_validation` has
the public curve.

- `folds` deals the rows, and `refits` fits some of them. `reduction` makes that cheap on a tall
  quadratic problem.
- `parabolas` is a fold's loss along λ, and `validation_curve` their sum with its two chosen λ.
- `resampling` has the nested folds and the half samples of the Lasso view.

These choices are easy to undo by mistake:

- The straight walk keeps a QR factor, not a Cholesky factor, to tell nearly equal columns apart. A
  column that depends on the active ones never needs to enter.
- A tall quadratic problem is reduced by XᵀX only if that is well conditioned, and if no fold holds
  nearly all of a column's spread. Certificates are always of the rows themselves.
- A curved path keeps its factor across steps, and the rates of the slopes follow that factor's
  weights, so dependent columns rest exactly. Ties, stiff points and a label's kinks get a new one.
- Both steppers skip features that are far from λ, but only under a safe bound.
- Residuals are updated, not recomputed from the coefficients, so one of 1e-20 keeps its digits.
- The power loss has unbounded curvature at zero. Its derivatives are rounded within 1e-13 spreads
  of zero, and Newton steps use a chord in place of the tangent. Certificates use the true loss.
- Leaps in a row grow, so every curved trace ends.
- Curved queries are polished by `descent`, so they do not rest on the polyline.
"""
