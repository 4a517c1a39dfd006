"""Kernel quantile regression: paths in λ, and the cross-validated model at every τ."""
