"""From the numbers of each layout to estimates and standard errors, on the scale of the model.

`values` has a column for each of `Roles.columns`, and always both arms side by side.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pathlens.datasets.dataset import Floats, Mask
from pathlens.datasets.studies import vocabulary
from pathlens.datasets.studies.roles import LAYOUTS, Roles

NOUNS = {
    "odds": "odds ratio",
    "risk": "risk ratio",
    "rate": "rate ratio",
    "difference": "difference",
    "standardised": "standardised difference",
    "correlation": "correlation",
    "proportion": "proportion",
}
COUNTED = "counts", "rates", "proportion"
MAX_PATIENTS = 1e9
# So far from its interval's middle, in its widths, an estimate is not on the interval's scale.
MAX_ASYMMETRY = 0.1


class Fault(NamedTuple):
    rows: Mask
    cause: str
    """It may hold the columns' names as {0} and their values as {v[0]}."""
    remedy: str


def noun(roles: Roles) -> str:
    """Return what is estimated."""
    if LAYOUTS[roles.layout].measures:
        return NOUNS[roles.measure]
    is_ratio = roles.effects != "plain" or roles.layout == "score"
    for name, pattern in vocabulary.NOUNS.items():
        if name.endswith("ratio") == is_ratio and vocabulary.is_named(
            pattern, roles.estimate_column
        ):
            return name
    return "ratio" if is_ratio else "effect"


def faults(values: Floats, roles: Roles) -> Iterator[Fault]:
    """Yield the checks for values that no study can have.

    Here `values` may also have one arm to a row.
    """
    indices = {role: index for index, role in enumerate(roles.column_roles)}
    for role, index in indices.items():
        if role.endswith("events_column") and vocabulary.PERCENTAGE.fullmatch(roles.columns[index]):
            cause = f"{{{index}}} is a percentage, and not a count"
            yield Fault(np.ones(len(values), bool), cause, "Give the number of events instead.")
        yield from _column_faults(values[:, index], index, role.removeprefix("control_"), roles)
    if roles.layout == "interval":
        middle, low, high = values.T
        ends = "{1} is {v[1]} and {2} is {v[2]}"
        yield Fault(
            low > high, f"the interval's ends are swapped: {ends}", "Put the lower end first."
        )
        yield Fault(low == high, f"the interval has no width: {ends}", "Give it more digits.")
        cause = "the estimate {v[0]} lies outside its interval, {v[1]} to {v[2]}"
        yield Fault((middle < low) | (middle > high), cause, "Put all three on one scale.")
    if roles.layout in ("counts", "proportion"):
        for i in range(0, len(indices), 2):
            events, totals = values[:, i], values[:, i + 1]
            if roles.total_is == "rest":
                totals = events + totals
            both = f"{{{i}}} is {{v[{i}]}} and {{{i + 1}}} is {{v[{i + 1}]}}"
            remedy = "Correct it, or choose other columns."
            yield Fault(events > totals, f"there are more events than patients: {both}", remedy)
            yield Fault(totals == 0, f"an arm has no patients: {both}", "Remove the row.")


def _column_faults(column: Floats, index: int, role: str, roles: Roles) -> Iterator[Fault]:
    def fault(rows: Mask, problem: str, remedy: str = "Correct it, or remove the row.") -> Fault:
        return Fault(rows, f"{{{index}}} is {{v[{index}]}}, {problem}", remedy)

    if role == "events_column" or (role == "total_column" and roles.layout in COUNTED):
        bad = (column < 0) | (column % 1 != 0)
        yield fault(bad, "which is not a count", "Pass whole numbers from 0.")
        yield fault(column > MAX_PATIENTS, f"which is beyond {MAX_PATIENTS:,.0f}")
    elif role == "total_column":
        minimum = 4 if roles.layout == "correlation" else 2
        yield fault(column < minimum, f"but a group needs at least {minimum} members")
    elif role == "error_column":
        is_error = roles.layout == "error" and roles.error_is != "variance"
        kind = "standard error" if is_error else "variance"
        yield fault(column <= 0, f"but a {kind} must be positive")
    elif role == "sd_column":
        yield fault(column <= 0, "but a spread must be positive")
    elif role == "time_column":
        yield fault(column <= 0, "but a time at risk must be positive")
    elif roles.layout == "correlation":
        yield fault(np.abs(column) >= 1, "but a correlation must lie between −1 and 1")
    elif roles.effects == "ratio" and role != "mean_column":
        remedy = "If the column holds logarithms of ratios, say so."
        yield fault(column <= 0, "but a ratio must be positive", remedy)


def standard_form(values: Floats, roles: Roles) -> Floats:
    """Return the values with all patients as totals, and standard deviations as spreads."""
    values = values.copy()
    if roles.layout in ("counts", "proportion") and roles.total_is == "rest":
        values[:, 1::2] += values[:, ::2]
    if roles.layout == "means" and roles.sd_is == "error":
        values[:, 1::3] *= np.sqrt(values[:, 2::3])
    if roles.layout == "means" and roles.sd_is == "variance":
        values[:, 1::3] = np.sqrt(values[:, 1::3])
    return values


def combine_arms(arms: Floats, layout: str) -> Floats:
    """Return one arm with the patients of several, which are the rows of `arms`."""
    if layout != "means":
        return np.asarray(arms.sum(axis=0))
    means, sds, sizes = arms.T
    mean = sizes @ means / sizes.sum()
    squares = (sizes - 1) @ sds**2 + sizes @ (means - mean) ** 2
    return np.array([mean, math.sqrt(squares / (sizes.sum() - 1)), sizes.sum()])


def has_empty_cell(values: Floats, layout: str) -> Mask:
    events, totals = values[:, ::2], values[:, 1::2]
    empty = events == 0 if layout == "rates" else (events == 0) | (events == totals)
    return np.asarray(empty.any(axis=1))


def sizes(values: Floats, roles: Roles) -> tuple[Floats, Floats]:
    """Return estimates and standard errors, from `values` in their standard form."""
    if roles.layout in COUNTED:
        return _from_counts(values, roles)
    if roles.layout == "means":
        return _from_means(values, roles.measure)
    if roles.layout == "correlation":
        return np.arctanh(values[:, 0]), 1 / np.sqrt(values[:, 1] - 3)
    if roles.layout == "interval":
        middle, low, high = (np.log(values) if roles.effects == "ratio" else values).T
        return middle, (high - low) / (2 * NormalDist().inv_cdf((1 + roles.confidence) / 2))
    if roles.layout == "score":
        return values[:, 0] / values[:, 1], 1 / np.sqrt(values[:, 1])
    estimates, errors = values.T
    if roles.error_is == "variance":
        errors = np.sqrt(errors)
    if roles.effects != "ratio":
        return estimates, errors
    return np.log(estimates), errors / estimates if roles.error_is == "ratio" else errors


def _from_counts(values: Floats, roles: Roles) -> tuple[Floats, Floats]:
    """Use the classical normal approximation, with 0.5 added to a study that has an empty cell."""
    added = has_empty_cell(values, roles.layout)[:, None] / 2
    events, totals = values[:, ::2] + added, values[:, 1::2]
    if roles.measure == "rate":
        logs = np.log(events / totals)
        variances = 1 / events
    elif roles.measure == "risk":
        totals = totals + 2 * added
        logs = np.log(events / totals)
        variances = 1 / events - 1 / totals
    else:
        rest = totals + 2 * added - events
        logs = np.log(events / rest)
        variances = 1 / events + 1 / rest
    estimates = logs[:, 0] if roles.layout == "proportion" else logs[:, 0] - logs[:, 1]
    return estimates, np.sqrt(variances.sum(axis=1))


def _from_means(values: Floats, measure: str) -> tuple[Floats, Floats]:
    means = values[:, 0::3]
    sds = values[:, 1::3]
    patients = values[:, 2::3]
    difference = means[:, 0] - means[:, 1]
    if measure == "difference":
        return difference, np.sqrt((sds**2 / patients).sum(axis=1))
    freedom = patients.sum(axis=1) - 2
    pooled_sd = np.sqrt(((patients - 1) * sds**2).sum(axis=1) / freedom)
    logs = [math.lgamma(each / 2) - math.lgamma((each - 1) / 2) for each in freedom.tolist()]
    g = np.exp(logs) / np.sqrt(freedom / 2) * difference / pooled_sd
    return g, np.sqrt((1 / patients).sum(axis=1) + g**2 / (2 * patients.sum(axis=1)))


def asymmetry(values: Floats) -> Floats:
    """Return each estimate's distance from the middle of its interval, in interval widths."""
    middle, low, high = values.T
    return np.asarray(np.abs(middle - (low + high) / 2) / (high - low))
