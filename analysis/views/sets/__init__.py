"""Which labels are plausible for a new row?

`problem` has the rows and the one to predict. Each way to make a set is a class in `methods`, which
extends the shared `state`. `comparison` judges two of them on held-out rows.
"""
