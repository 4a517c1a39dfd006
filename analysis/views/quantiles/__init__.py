"""What is the whole distribution at x?

`model` has the surface over τ and λ, and `tracing` fills it in. Each way to get the quantiles is a
class in `methods`, which extends the shared `state`.

A fifth of the rows is held out and chooses nothing. Its loss stands beside the validation loss,
which flatters a λ that was tuned on it. Features and labels are standardised, and λ refers to those
units. The cursor rests on the nearest of 81 slices and 26 values of λ, so it draws the fit at the
very point that it names. The status line has the largest relative gap among the slices' optima and
the strips.
"""
