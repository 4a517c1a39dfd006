"""Compiled loops of the descent. The loss stays outside, so that any `Loss` can be fitted."""

import math

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.lasso.kernels import add


@compiled
def measure_optimality(
    theta: Floats,
    active: Bools,
    ridge: Floats,
    lam: float,
    signs: Floats,
    descent_rhs: Floats,
    excess: Floats,
) -> tuple[float, bool]:
    """Return the worst violation of optimality, in tolerances, and if an inactive one violates.

    Fills `signs`. `descent_rhs` comes in as the correlations, and `excess` as their tolerances.
    """
    worst = 0.0
    violated = False
    for j in range(len(theta)):
        pull = descent_rhs[j] - ridge[j] * theta[j]
        heading = theta[j] if active[j] else pull
        is_smooth = j == len(theta) - 1 or (active[j] and lam == 0)
        signs[j] = 0.0 if heading == 0 or is_smooth else math.copysign(1.0, heading)
        descent_rhs[j] = pull - lam * signs[j]
        violation = abs(descent_rhs[j]) if active[j] else descent_rhs[j] * signs[j]
        share = violation / (excess[j] + 1e-300)
        worst = math.inf if math.isnan(share) else max(worst, share)
        excess[j] = violation - excess[j]
        violated |= excess[j] > 0 and not active[j]
    return worst, violated


@compiled
def summarise_step(
    columns: Floats,
    norms: Floats,
    ridge: Floats,
    lam: float,
    theta: Floats,
    signs: Floats,
    descent_rhs: Floats,
    free: Ints,
    direction: Floats,
    change: Floats,
    slack: Floats,
) -> tuple[float, float, float, float, float]:
    """Add a step's effect on the residuals to `change`, and fill in the `slack` of each feature.

    Return the least room; the objective's rate of fall; the penalty's rate of growth, and the
    rate of that; and a bound on the length of the change.
    """
    longest = math.inf
    fall = penalty = stiffness = reach = 0.0
    for slot in range(len(free)):
        j, rate = free[slot], direction[slot]
        add(change, -rate, columns, j, len(change))
        slack[slot] = -theta[j] / rate if signs[j] * rate < 0 else math.inf
        longest = min(longest, slack[slot])
        fall += descent_rhs[j] * rate
        penalty += (lam * signs[j] + ridge[j] * theta[j]) * rate
        stiffness += ridge[j] * rate * rate
        reach += abs(rate) * norms[j]
    return longest, fall, penalty, stiffness, reach
