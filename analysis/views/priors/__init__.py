"""Which conclusions come from the data, and which from the prior?

Regression data is centred, and the plots show coefficients per standard deviation of the feature.
Where σ cannot be estimated, it is the labels' standard deviation, with a note. With under 20 rows
and no σ from the user, the headline names no effect.

The default route begins with so weak a prior that only effects below about a seventh of a standard
error are held at zero.

The status line has the largest residual at points spread along the path, and says at how many the
Hessian is positive definite. Between those points, the cursor interpolates.
"""
