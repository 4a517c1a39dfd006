"""The readings of a table's columns that its names, its values and the user all allow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.studies import effects, matching
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.arms import has_clear_control, outcome, side_by_side
from pathlens.datasets.studies.columns import numbers, numeric
from pathlens.datasets.studies.matching import Match
from pathlens.datasets.studies.roles import LAYOUTS, NUMBER_ROLES, Given, Roles

# Two readings are one if their estimates usually differ by less than this many standard errors.
MAX_DISCREPANCY = 0.15
_ONE_GROUP = "proportion", "correlation"


def measurement_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in numeric(rows) if not v.is_identifier(name)]


def valid_values(rows: pd.DataFrame, roles: Roles) -> tuple[Floats, float]:
    """Return the values, with NaN in impossible rows, and the valid share of the complete rows."""
    values = numbers(rows, roles.columns)
    complete = np.isfinite(values).all(axis=1)
    valid = complete & ~np.any([fault.rows for fault in effects.faults(values, roles)], axis=0)
    values[~valid] = np.nan
    return values, valid.sum() / max(complete.sum(), 1)


def filter_by_values(rows: pd.DataFrame, matches: list[Match]) -> list[Match]:
    """Keep the matches that the values bear out or, if none, one whose faults are worth naming."""
    valid_matches = [
        m for m in matches if valid_values(rows, m.roles)[1] >= (0.9 if m.ambiguity else 0.5)
    ]
    # Whole numbers under "r" are counts.
    count_columns = [m.roles.columns for m in valid_matches if m.roles.layout == "proportion"]
    valid_matches = [
        m
        for m in valid_matches
        if m.roles.layout != "correlation" or m.roles.columns not in count_columns
    ]
    plain = [m for m in matches if m.is_convention or m.roles.layout not in _ONE_GROUP]
    plain += [m for m in matches if v.PERCENTAGE.fullmatch(m.roles.events_column)]
    return valid_matches or [match for match in plain if not match.ambiguity][:1]


def filter_by_given(matches: list[Match], given: Given) -> list[Match]:
    """Keep the matches that agree with what the user has said, with the arms swapped if need be."""
    kept = []
    for match in matches:
        orders = [match.roles, match.roles.swapped()] if match.roles.has_arms else [match.roles]
        for roles in [roles for roles in orders if _agrees(roles, given)][:1]:
            # Naming a column says what it holds, but not which others go with it.
            is_resolved = (
                match.ambiguity == matching.UNKNOWN_OUTCOME and roles.column_roles[0] in given
            )
            kept.append(
                match._replace(roles=roles, ambiguity="" if is_resolved else match.ambiguity)
            )
    by_measure = [m for m in kept if given.get("measure") in LAYOUTS[m.roles.layout].measures]
    kept = by_measure or kept
    side_by_sides = [m for m in kept if m.roles.has_arms and not m.roles.has_arm_rows]
    treated = given.get("treated", "")
    by_arm = [m for m in side_by_sides if any(a.is_called(treated) for a in side_by_side(m.roles))]
    return [m for m in by_arm if has_clear_control(m.roles)] or by_arm or kept


def _agrees(roles: Roles, given: Given) -> bool:
    if given.get("layout", roles.layout) != roles.layout:
        return False
    if given.get("arm_column", roles.arm_column) != roles.arm_column:
        return False
    named = roles.column_roles if "layout" in given else NUMBER_ROLES
    return all(getattr(roles, role) == given[role] for role in named if role in given)


def drop_equivalent(rows: pd.DataFrame, matches: list[Match]) -> list[Match]:
    """Keep one match for each question that they would answer, the likeliest first."""
    standard = [m for m in matches if _is_metafors(m.roles)]
    if standard:
        return standard[-1:]  # vi, if it is there
    certain = [match for match in matches if not match.ambiguity]
    if certain:
        # Counts of an unknown outcome rival "deaths" beside the same totals, but not "events".
        rivals = {m.roles.layout for m in certain if _names_its_outcome(m.roles)}
        matches = certain + [m for m in matches if m.ambiguity and m.roles.layout in rivals]
    # One arm's mean and error are no estimate of the effect.
    in_arms = {name for match in matches if match.roles.has_arms for name in match.roles.columns}
    matches = [m for m in matches if m.roles.has_arms or not {*m.roles.columns} <= in_arms]
    kept: list[Match] = []
    for match in sorted(matches, key=_preference):
        for index, earlier in enumerate(kept):
            same = _merge_equivalent(rows, earlier.roles, match.roles)
            if same:
                kept[index] = earlier._replace(roles=same)
                break
        else:
            kept.append(match)
    return sorted(kept, key=_unlikeliness)


def _unlikeliness(match: Match) -> tuple[bool, bool, bool]:
    """Beside an estimate, a correlation or a count is likelier to describe the study."""
    roles = match.roles
    is_uncontrolled = roles.has_arms and not roles.has_arm_rows and not has_clear_control(roles)
    return bool(match.ambiguity), roles.layout in _ONE_GROUP, is_uncontrolled


def _names_its_outcome(roles: Roles) -> bool:
    return roles.layout in ("counts", "proportion") and bool(outcome(roles))


def _is_metafors(roles: Roles) -> bool:
    return roles.layout == "error" and [*map(v.key, roles.columns)] in (["yi", "vi"], ["yi", "sei"])


def _preference(match: Match) -> tuple[bool, bool, int]:
    """Rank raw data first.

    A ratio's interval is plain to read, and its error may be on either scale.
    """
    order = ["rates", "counts", "means", "correlation", "proportion", "score", "error", "interval"]
    roles = match.roles
    of_ratio = roles.layout == "error" and not v.is_named(v.LOG, roles.estimate_column)
    of_ratio = of_ratio and (roles.effects == "ratio" or v.is_named(v.RATIO, roles.estimate_column))
    index = len(order) if of_ratio else order.index(roles.layout)
    return bool(match.ambiguity), match.ambiguity == matching.UNKNOWN_OUTCOME, index


def _merge_equivalent(rows: pd.DataFrame, first: Roles, second: Roles) -> Roles | None:
    """Return the first in the measure in which the second says the same, or None if it does not."""
    if first.columns[0] == second.columns[0] or first.columns[0] == second.control_events_column:
        same_arms = first.control_events_column in (second.control_events_column, second.columns[0])
        return (
            first if same_arms and first.control_mean_column == second.control_mean_column else None
        )
    if LAYOUTS[second.layout].measures or first.has_arm_rows:
        return None
    distances = {}
    for measure in LAYOUTS[first.layout].measures or [first.measure]:
        estimates, errors = _sizes(rows, replace(first, measure=measure))
        stated = numbers(rows, [second.estimate_column])[:, 0]
        with np.errstate(all="ignore"):
            forms = {
                "correlation": [stated, np.arctanh(stated)],
                "proportion": [stated, np.log(stated / (1 - stated))],
            }.get(first.layout, [stated, np.log(stated)])
            if first.has_arms:  # which is treated is settled later
                forms += [-form for form in forms]
            discrepancies = [
                pd.Series(np.abs(form - estimates) / errors).dropna().median() for form in forms
            ]
        distances[measure] = min(
            (value for value in discrepancies if np.isfinite(value)), default=np.inf
        )
    measure = min(distances, key=distances.__getitem__)
    return replace(first, measure=measure) if distances[measure] < MAX_DISCREPANCY else None


def _sizes(rows: pd.DataFrame, roles: Roles) -> tuple[Floats, Floats]:
    values = valid_values(rows, roles)[0]
    valid = np.isfinite(values[:, 0])
    sizes = np.full((2, len(rows)), np.nan)
    sizes[:, valid] = effects.sizes(effects.standard_form(values[valid], roles), roles)
    return sizes[0], sizes[1]
