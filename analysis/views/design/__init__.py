"""Which runs should be made?

The headline, the run sheet and the race are for λ = σ²/(nτ²). A flat prior is λ = 0, and is drawn a
decade beyond the path's end. Beside runs already made, the path holds for the chosen number of runs
only. The prior `auto` is flat if that can be set up, and otherwise has τ = 10σ. `loading` makes the
candidates, `precision` works out what a sheet buys, and `effects` fits the results of runs made.

For a vector target the weights at the cursor are exact, unless the path has over 300,000 positive
weights, when only some knots are sent. The variance in the readout is interpolated between checks,
and the status line has the largest δ of all checks. The race runs only while one of its tabs is
open.

In the table of errors, a level's effect is its difference from the mean of all levels. For a table
of candidates, `per_unit` is for its difference from the commonest level. With products or squares,
the intercept and main effects are those at the middle of the ranges. A prediction is of the mean
result, so its error leaves out the noise of a further run. The shares of the region come from 4,000
random settings, and the worst variance also from all candidates. Under a prior, these are posterior
figures.
"""
