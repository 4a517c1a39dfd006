"""What is the whole distribution at x?

A fifth of the rows is held out and chooses nothing. Its loss stands beside the validation loss,
which flatters a λ that was tuned on it. Features and labels are standardised, and λ refers to those
units. The cursor rests on the nearest of 81 slices and 26 values of λ, so it draws the fit at the
very point that it names. The status line has the largest relative gap among the slices' optima and
the strips.

Beside calibrated quantiles, the surface is that of a split, in which the share `training` trains.
Its losses are on the fitted scale. A learned kernel does not see the held-out fifth and, unless the
user sets the least λ, its surface ends at about 2e-5 times the number of rows.

The headline claims the band's share only if there are 20 unseen rows that bear it out:

- For calibrated quantiles, each row is judged with the kernel, fit, λ and shifts of the other
  folds. The share must be within three standard errors and 2.5 points of the aim.
- For the split, the held-out fifth is judged. The share must be within 5 points of the aim, and one
  standard error less must be within 10.
- A tail of less than 5% needs at least one row's worth: 100 rows for τ = 0.01.

The surface runs on the idle cores, unless the caller gives `n_jobs` or `scheduler`.
"""
