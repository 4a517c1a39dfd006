"""Which features does cross-validation keep, and how well do they predict?

Features are standardised, and plots have coefficients per standard deviation. Under the power,
linex and log-cosh losses the labels are standardised too. Plots run along −log₁₀(λ/λmax).

The curve's own minimum flatters, since it was chosen for being low. So the headline's error comes
from nested folds, in which λ is chosen afresh without the rows that are predicted. It claims a gain
only if that is about three standard errors clear of the fit without features.
"""
