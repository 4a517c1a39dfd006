"""What a prior says, in the user's terms."""

import math

from pathlens.analysis import words

NORMAL = 1.96
# Under each prior on τ with the scale 1, 95% of true effects lie this near their mean.
REACH = {"half-normal": 2.182, "half-cauchy": 10.09, "exponential": 2.998, "uniform": 1.258}
_LARGEST_LOG = 700.0


def figure(value: float, digits: int = 3) -> str:
    while 0.99 < value < 1 == float(f"{value:.{digits}g}") and digits < 10:
        digits += 1  # a weight that is nearly 1 is not certainty
    rounded = float(f"{value:.{digits}g}")
    if min(10**digits, 1e4) <= abs(rounded) < 1e9 and rounded % 1 == 0:
        return f"{rounded:,.0f}".replace("-", "−")
    return f"{value + 0.0:.{digits}g}".replace("-", "−").replace("inf", "∞")


def ratio(log: float) -> float:
    return math.exp(log) if log < _LARGEST_LOG else math.inf


def of_spread(reach: float, noun: str) -> str:
    """`noun` is "effect", or a kind of ratio."""
    within = (
        f"±{figure(reach, 2)}"
        if noun == "effect"
        else f"a factor of {figure(ratio(reach), 2 + (reach < 0.1))}"
    )
    return f"95% of true {noun}s within {within} of their mean"


def of_normal(centre: float, sd: float, noun: str) -> str:
    """The centre of a ratio is its logarithm."""
    ends = [centre - NORMAL * sd, centre + NORMAL * sd]
    ends = ends if noun == "effect" else list(map(ratio, ends))
    gap = abs(ends[1] - ends[0]) / (max(map(abs, ends)) or 1.0)
    digits = 2 if not 0 < gap < 0.5 else min(2 - math.floor(math.log10(gap)), 12)
    return f"a 95% prior range of {figure(ends[0], digits)} to {figure(ends[1], digits)}"


def of_g(g: float, rows: int) -> str:
    worth = figure(rows / g, 2)
    return f"a prior on effects that is worth {worth} row{'s' * (worth != '1')}"


def of_inclusion(chance: float, columns: int) -> str:
    return f"{figure(chance * columns, 2)} of {words.counted(columns, 'column')} expected to matter"


def of_weight(weight: float) -> str:
    chance = figure(100 * weight, 3 if weight < 0.999 else 6)
    return f"a {chance}% chance that the informative part applies"


def of_power(power: float, part: str) -> str:
    return f"the {part} as sampled" if power == 1 else f"the {part} counts {figure(power)} times"
