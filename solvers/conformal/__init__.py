"""The ℓ1-penalised fit along a label, and the conformal sets that follow.

The calls are `conformal_path`, `prediction_sets`, `adaptive_sets`, `baseline_path`,
`linearization_error` and `coverage_study` in `pathlens.solvers`. The tracer is that of `lasso`.

A set is a sorted list of closed intervals (low, high), whose ends may be infinite. It is not cut
off at the range of y, and does not depend on which other new rows come with it. Scores that agree
to ten digits are tied. The threshold on typicalness is 1 − k/(n + 1), since asking for π ≥ α would
cover too seldom. `typicalness`, `coef`, `intercept` and `residuals` also take arrays, and are exact
at any label, however far the search for the set went. A spread is the range of the training labels,
which without an intercept includes zero.

A coverage study takes all six methods by default. It keeps λ fixed, so with untied scores the exact
method covers exactly k of its n + 1 rows. The linearised method goes on past the range of y, and
the bound on its error assumes that the coefficients are unique.

`adaptive_sets` takes up to 7,000 rows. By default at least 45% of them, and at least 19, are
ranked, and 20 must be left to choose. With m ranked rows, k = ⌈(m + 1)(1 − α)⌉.

- The kernel's π(z) is a closed form on the whole line, from one factorisation that all new rows
  share. Its certificate is the duality gap of that ridge fit.
- "auto" sets the kernel's mean absolute residual on the choosing rows, raised a little because its
  widths have seen them, against a lasso's in five folds. That lasso has the same scales. On a wide
  table it keeps only the columns that are in or near the choosing rows' fit, up to a quarter as
  many as there are rows, which keeps its sets bounded.
- If no label is negative, the set has no negative label, unless the prediction is negative. A label
  that is the only negative one always ranks last, so this costs no coverage.
- A wild label among the ranked rows pulls the fit and widens the sets. A feature more than 10,000
  standard deviations out counts as that far.

These numerical limits add to those of `lasso`:

- On a curved path, the steps of π come from the polyline. The ends of sets are solved to full
  precision.
- Linex with an intercept always accepts some very far labels. Its slopes must sum to zero, so the
  candidate's residual cannot pass log(n + 1)/γ.
- Power residuals below 1e-13 spreads are ranked as if the loss were quadratic there.

`label` is the public path, and `training` has what all new rows share.

- `linearized` is the published method, which refits only at predicted kinks.
- `branches`, `ranks` and `endpoints` have the two sides of the path in z, the changes of rank and
  the exact ends. `tail_bound` proves that no piece lies further out, so a tall quadratic problem
  stops early.
- `adaptive` has the sets of a chosen model, with `scorer`, `kernel_scorer` and `lasso_scorer`.
- `rows`, `baselines`, `study` and `linearization_error` repeat and compare.
"""
