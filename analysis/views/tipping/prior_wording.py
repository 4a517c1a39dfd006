"""What a prior says, in the user's terms."""

import math

from pathlens.analysis.formatting import format_percent
from pathlens.analysis.views.tipping.scales import LOGARITHM, scale_of
from pathlens.datasets.report import format_count

NORMAL = 1.96
# Under each prior on τ with the scale 1, 95% of true effects lie this near their mean.
REACH = {"half-normal": 2.182, "half-cauchy": 10.09, "exponential": 2.998, "uniform": 1.258}


def format_figure(value: float, digits: int = 3) -> str:
    while 0.99 < value < 1 == float(f"{value:.{digits}g}") and digits < 10:
        digits += 1  # a weight that is nearly 1 is not certainty
    rounded = float(f"{value:.{digits}g}")
    if min(10**digits, 1e4) <= abs(rounded) < 1e9 and rounded % 1 == 0:
        return f"{rounded:,.0f}".replace("-", "−")
    return f"{value + 0.0:.{digits}g}".replace("-", "−").replace("inf", "∞")


def chance(probability: float, certainty: float) -> str:
    """It is rounded neither to certainty nor across the level that settles the matter."""
    if probability > 0.999 and certainty <= 0.999:
        return "over 99.9%"
    if probability < 0.001:
        return "under 0.1%"
    for digits in range(1, 6):
        shown = round(100 * probability, digits)
        if shown < 100 and (shown >= round(100 * certainty, 9)) == (
            probability >= certainty - 1e-12
        ):
            return f"{shown:.{digits}f}%"
    return "over 99.999%" if probability > 0.99999 else f"just under {format_percent(certainty)}"


def describe_spread(reach: float, noun: str) -> str:
    """`reach` is on the model's scale."""
    scale = scale_of(noun)
    if scale is LOGARITHM or noun == "proportion":
        factor = format_figure(float(LOGARITHM.from_model(reach)), 3 if reach < 0.1 else 2)
        values = "odds" if noun == "proportion" else f"{noun}s"
        return f"95% of true {values} within a factor of {factor} of their mean"
    unit = f" in {scale.name}" if scale.name else ""
    return f"95% of true {noun}s within ±{format_figure(reach, 2)}{unit} of their mean"


def describe_normal(centre: float, sd: float, noun: str) -> str:
    """Describe a normal prior, whose centre and s.d. are on the model's scale."""
    ends = scale_of(noun).from_model([centre - NORMAL * sd, centre + NORMAL * sd]).tolist()
    gap = abs(ends[1] - ends[0]) / (max(map(abs, ends)) or 1.0)
    digits = 2 if not 0 < gap < 0.5 else min(2 - math.floor(math.log10(gap)), 12)
    return (
        f"a 95% prior range of {format_figure(ends[0], digits)} to {format_figure(ends[1], digits)}"
    )


def describe_correlation(correlation: float) -> str:
    return (
        f"two rows of one study count as {format_figure(2 / (1 + correlation), 2)} independent ones"
    )


def describe_g(g: float, rows: int) -> str:
    worth = format_figure(rows / g, 2)
    return f"a prior on effects that is worth {worth} row{'' if worth == '1' else 's'}"


def describe_inclusion(chance: float, columns: int) -> str:
    expected = format_figure(chance * columns, 2)
    return f"{expected} of {format_count(columns, 'column')} expected to matter"


def describe_weight(weight: float) -> str:
    chance = format_figure(100 * weight, 3 if weight < 0.999 else 6)
    return f"a {chance}% chance that the informative part applies"


def describe_power(power: float, part: str) -> str:
    return (
        f"the {part} as sampled"
        if power == 1
        else f"the {part} counts {format_figure(power)} times"
    )
