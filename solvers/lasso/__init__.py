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

`tracer` follows a `Homotopy`, whose parameter is a label or λ, with a stepper. `coefficients`
stores what it finds.

- `problem` has the centred data, the tolerances and the duality gap.
- `straight` and `kernels` walk from kink to kink under the quadratic loss.
- `curved` and `face` predict and correct under the other losses, with the loops of `margins` and
  `cubics`.
- `descent`, `descent_loops` and `newton` solve one point from any start.

These choices are easy to undo by mistake:

- The straight walk keeps a QR factor, not a Cholesky factor, to tell nearly equal columns apart. A
  column that depends on the active ones never needs to enter.
- Residuals are updated, not recomputed from the coefficients, so one of 1e-20 keeps its digits.
- The power loss has unbounded curvature at zero. Its derivatives are rounded within 1e-13 spreads
  of zero, and Newton steps use a chord in place of the tangent. Certificates use the true loss.
- Leaps in a row grow, so every curved trace ends.
- Curved queries are polished by `descent`, so they do not rest on the polyline.
"""
