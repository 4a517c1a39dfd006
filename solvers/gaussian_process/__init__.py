"""What calibrated quantiles and kernel sets learn from rows: scales, a kernel and a spread.

It maximises a Gaussian process's marginal likelihood on at most 300 rows, with a log-normal prior
on each value.

- `labels` offers the plain scale against the logarithm or, if there are zeros, the square root. The
  likelier one wins, with its Jacobian.
- `features` standardises, and takes the logarithm of a positive feature that is skewed.
- `covariance` is the kernel, and `learning` takes 14 steps by the sign of the likelihood's
  gradient, since more predict no better.
- `spread` says how large a residual to expect, from the features and the prediction.
- `blas_threads` holds BLAS to one thread meanwhile.

These choices are easy to undo by mistake:

- Every scale covers the whole line. One that refused a zero in another row would have to look at
  that row first, and so break the conformal guarantee.
- On a log or root scale, features level off beyond the data. A trend that ran on would give one far
  row a set of astronomical width.
- Wild labels are clipped for learning, so that they decide neither the scale nor the kernel.
- A column that is constant on the learning rows is dropped, since it has no unit there.
"""
