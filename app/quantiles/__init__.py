"""The Quantiles view."""
