"""Which labels are plausible for a new row?

For the lasso, X is scaled over the training rows and the one new row, so each new row has a fit of
its own. λmax and the mean and scale of y come from the training labels. If rounding ends the trace
for one of several new rows, that row gets the whole line and a warning. The status line has the
largest relative gap at five points along the plot and, along z, at the ends of the set.

For kernel and auto, a small α has more rows ranked, up to the 1/α − 1 that a bounded set needs. If
that leaves under 20 rows to choose, the plain lasso answers, and stops at zero as they do. The
quarters hold out up to 400 rows, a fifth of the table at a time.
"""
