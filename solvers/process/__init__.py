"""What calibrated quantiles and kernel sets learn from rows: scales, a kernel and a spread."""
