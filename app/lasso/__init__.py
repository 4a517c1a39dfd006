"""The Lasso view: the path that everyone knows, with exact cross-validation."""
