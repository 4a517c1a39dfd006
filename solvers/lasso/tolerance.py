"""How far a correlation may violate optimality."""

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled, inlined

# The error of a correlation, as a share of the largest that its column and the slopes could have.
ROUNDING = 4e-15


@inlined
def allowed(largest: float, noise: float, lam: float, relative: float) -> float:
    """`largest` is the column's norm times that of the slopes, and `noise` is the problem's."""
    return relative * min(largest, lam) + ROUNDING * largest + noise


@compiled
def fill(
    norms: Floats, noise: Floats, size: float, lam: float, relative: float, tolerances: Floats
) -> None:
    for j in range(len(norms)):
        tolerances[j] = allowed(norms[j] * size, noise[j], lam, relative)
