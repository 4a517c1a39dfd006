"""Which λ is best where the validation loss is flat: the largest, whose fit is the smoothest.

Rounding must not decide, so a penalty too small to matter otherwise is added to the loss. Its form
keeps the loss along a line a quadratic over a linear function, so the surface can use the same one.
"""

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.quantile.problem import Problem

NEGLIGIBLE = 1e-11
# Rounding can move λ times the loss by nearly this much.
ROUNDING = 1e-13


def tie_penalty(problem: Problem) -> tuple[float, float]:
    """Return a and b of the penalty a/λ − bλ, in inner units."""
    return ROUNDING, NEGLIGIBLE * problem.gram.lam_unit / problem.lam_range[1]


def best(lams: Floats, losses: Floats, problem: Problem) -> float:
    a, b = tie_penalty(problem)
    inner = lams / problem.gram.lam_unit
    return float(lams[np.argmin(losses / problem.unit + a / inner - b * inner)])
