"""Tests of what a table supports, on which the views' sentences rest. None of them is a path.

- `stepwise` finds the columns that stand out from noise, however many there are.
- `lack_of_fit` finds the squares, cubes and products that a linear model misses.
- `change_points` finds where a relation changes along the rows, and `robust` fits it in between.
"""
