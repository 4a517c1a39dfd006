"""Compiled loops of the descent. The loss stays outside, so that any `Loss` can be fitted."""

import math

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.conformal.kernels import add


@compiled
def measure(
    theta: Floats,
    active: Bools,
    ridge: Floats,
    lam: float,
    signs: Floats,
    downhill: Floats,
    excess: Floats,
) -> tuple[float, bool]:
    """The worst miss of an optimality condition, in tolerances, and if an inactive one misses.

    Fills `signs`. `downhill` comes in as the correlations, and `excess` as their tolerances.
    """
    worst = 0.0
    violated = False
    for j in range(len(theta)):
        pull = downhill[j] - ridge[j] * theta[j]
        heading = theta[j] if active[j] else pull
        signs[j] = 0.0 if heading == 0 or j == len(theta) - 1 else math.copysign(1.0, heading)
        downhill[j] = pull - lam * signs[j]
        miss = abs(downhill[j]) if active[j] else downhill[j] * signs[j]
        share = miss / (excess[j] + 1e-300)
        worst = math.inf if math.isnan(share) else max(worst, share)
        excess[j] = miss - excess[j]
        violated |= excess[j] > 0 and not active[j]
    return worst, violated


@compiled
def survey(
    columns: Floats,
    norms: Floats,
    ridge: Floats,
    lam: float,
    theta: Floats,
    signs: Floats,
    downhill: Floats,
    free: Ints,
    direction: Floats,
    change: Floats,
    room: Floats,
) -> tuple[float, float, float, float, float]:
    """Add a step's effect on the residuals to `change`, and fill in the `room` of each feature.

    Returns the least room; the objective's rate of fall; the penalty's rate of growth, and the
    rate of that; and a bound on the length of the change.
    """
    longest = math.inf
    fall = penalty = stiffness = reach = 0.0
    for slot in range(len(free)):
        j, rate = free[slot], direction[slot]
        add(change, -rate, columns, j, len(change))
        room[slot] = -theta[j] / rate if signs[j] * rate < 0 else math.inf
        longest = min(longest, room[slot])
        fall += downhill[j] * rate
        penalty += (lam * signs[j] + ridge[j] * theta[j]) * rate
        stiffness += ridge[j] * rate * rate
        reach += abs(rate) * norms[j]
    return longest, fall, penalty, stiffness, reach
