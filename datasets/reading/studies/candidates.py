"""The readings of a table's columns that its names, its values and the user all allow."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading.studies import effects, matching
from pathlens.datasets.reading.studies import vocabulary as v
from pathlens.datasets.reading.studies.arms import has_a_plain_control, outcome, side_by_side
from pathlens.datasets.reading.studies.columns import labels, numbers, numeric
from pathlens.datasets.reading.studies.matching import Match
from pathlens.datasets.reading.studies.roles import LAYOUTS, NONE, NUMBER_ROLES, Given, Roles

# Positive estimates with a median in this range could be ratios.
RATIO_LIKE = 0.1, 20
# Two readings are one if their estimates usually differ by less than this many standard errors.
SAME = 0.15
_ONE_GROUP = "proportion", "correlation"


def amounts(rows: pd.DataFrame) -> list[str]:
    return [name for name in numeric(rows) if not v.is_identifier(name)]


def valid_values(rows: pd.DataFrame, roles: Roles) -> tuple[Floats, float]:
    """NaN in rows that no study can have, and the share of the complete rows that one can."""
    values = numbers(rows, roles.columns)
    complete = np.isfinite(values).all(axis=1)
    valid = complete & ~np.any([fault.rows for fault in effects.faults(values, roles)], axis=0)
    values[~valid] = np.nan
    return values, valid.sum() / max(complete.sum(), 1)


def fitting(rows: pd.DataFrame, found: list[Match]) -> list[Match]:
    """Those that the values bear out. If none, those whose faults are worth naming."""
    fit = [m for m in found if valid_values(rows, m.roles)[1] >= (0.9 if m.doubt else 0.5)]
    plain = [m for m in found if m.is_convention or m.roles.layout not in _ONE_GROUP]
    return fit or [match for match in plain if not match.doubt][:1]


def allowed(found: list[Match], given: Given) -> list[Match]:
    """Those that agree with what the user has said, with the arms swapped if need be."""
    kept = []
    for match in found:
        ways = [match.roles, match.roles.swapped()] if match.roles.has_arms else [match.roles]
        for roles in [roles for roles in ways if _agrees(roles, given)][:1]:
            # Naming a column says what it holds, but not which others go with it.
            settled = match.doubt == matching.UNKNOWN_OUTCOME and roles.column_roles[0] in given
            kept.append(match._replace(roles=roles, doubt="" if settled else match.doubt))
    by_measure = [m for m in kept if given.get("measure") in LAYOUTS[m.roles.layout].measures]
    kept = by_measure or kept
    side_by_sides = [m for m in kept if m.roles.has_arms and not m.roles.has_arm_rows]
    treated = given.get("treated", "")
    by_arm = [m for m in side_by_sides if any(a.is_called(treated) for a in side_by_side(m.roles))]
    return [m for m in by_arm if has_a_plain_control(m.roles)] or by_arm or kept


def _agrees(roles: Roles, given: Given) -> bool:
    if given.get("layout", roles.layout) != roles.layout:
        return False
    if given.get("arm_column", roles.arm_column) != roles.arm_column:
        return False
    named = roles.column_roles if "layout" in given else NUMBER_ROLES
    return all(getattr(roles, role) == given[role] for role in named if role in given)


def distinct(rows: pd.DataFrame, found: list[Match]) -> list[Match]:
    """One for each question that they would answer, the likeliest first."""
    if standard := [m for m in found if _is_metafors(m.roles)]:
        return standard[-1:]  # vi, if it is there
    if sure := [match for match in found if not match.doubt]:
        # Counts of an unknown outcome rival "deaths" beside the same totals, but not "events".
        rivals = {m.roles.layout for m in sure if _names_its_outcome(m.roles)}
        found = sure + [m for m in found if m.doubt and m.roles.layout in rivals]
    # One arm's mean and error are no estimate of the effect.
    in_arms = {name for match in found if match.roles.has_arms for name in match.roles.columns}
    found = [m for m in found if m.roles.has_arms or not {*m.roles.columns} <= in_arms]
    kept: list[Match] = []
    for match in sorted(found, key=_preference):
        for place, earlier in enumerate(kept):
            if same := _as_one(rows, earlier.roles, match.roles):
                kept[place] = earlier._replace(roles=same)
                break
        else:
            kept.append(match)
    return sorted(kept, key=_unlikeliness)


def _unlikeliness(match: Match) -> tuple[bool, bool, bool]:
    """Beside an estimate, a correlation or a count is likelier to describe the study."""
    roles = match.roles
    is_uncontrolled = roles.has_arms and not roles.has_arm_rows and not has_a_plain_control(roles)
    return bool(match.doubt), roles.layout in _ONE_GROUP, is_uncontrolled


def _names_its_outcome(roles: Roles) -> bool:
    return roles.layout in ("counts", "proportion") and bool(outcome(roles))


def _is_metafors(roles: Roles) -> bool:
    return roles.layout == "error" and [*map(v.key, roles.columns)] in (["yi", "vi"], ["yi", "sei"])


def _preference(match: Match) -> tuple[bool, bool, int]:
    """Raw data first. A ratio's interval is plain to read, and its error may be on either scale."""
    order = ["rates", "counts", "means", "correlation", "proportion", "score", "error", "interval"]
    roles = match.roles
    of_ratio = roles.layout == "error" and not v.named(v.LOG, roles.estimate_column)
    of_ratio = of_ratio and (roles.effects == "ratio" or v.named(v.RATIO, roles.estimate_column))
    place = len(order) if of_ratio else order.index(roles.layout)
    return bool(match.doubt), match.doubt == matching.UNKNOWN_OUTCOME, place


def _as_one(rows: pd.DataFrame, first: Roles, second: Roles) -> Roles | None:
    """The first, in the measure in which the second says the same, or None if it does not."""
    if first.columns[0] == second.columns[0] or first.columns[0] == second.control_events_column:
        same_arms = first.control_events_column in (second.control_events_column, second.columns[0])
        return (
            first if same_arms and first.control_mean_column == second.control_mean_column else None
        )
    if LAYOUTS[second.layout].measures or first.has_arm_rows:
        return None
    distances = {}
    for measure in LAYOUTS[first.layout].measures or [first.measure]:
        ours, errors = _sizes(rows, replace(first, measure=measure))
        stated = numbers(rows, [second.estimate_column])[:, 0]
        with np.errstate(all="ignore"):
            forms = {
                "correlation": [stated, np.arctanh(stated)],
                "proportion": [stated, np.log(stated / (1 - stated))],
            }.get(first.layout, [stated, np.log(stated)])
            if first.has_arms:  # which is treated is settled later
                forms += [-form for form in forms]
            gaps = [pd.Series(np.abs(form - ours) / errors).median() for form in forms]
        distances[measure] = min((gap for gap in gaps if np.isfinite(gap)), default=np.inf)
    measure = min(distances, key=distances.__getitem__)
    return replace(first, measure=measure) if distances[measure] < SAME else None


def _sizes(rows: pd.DataFrame, roles: Roles) -> tuple[Floats, Floats]:
    values = valid_values(rows, roles)[0]
    valid, found = np.isfinite(values[:, 0]), np.full((2, len(rows)), np.nan)
    found[:, valid] = effects.sizes(effects.standard_form(values[valid], roles), roles)
    return found[0], found[1]


def by_shape(rows: pd.DataFrame, given: Given, named: list[Match]) -> Roles:
    """Where no match is allowed: the user's columns, and others whose values would do."""
    chosen = {role: given[role] for role in NUMBER_ROLES if role in given}
    shapes = list(_shapes(given))
    for roles in (replace(match.roles, **chosen) for match in named if chosen):
        fits = any(roles.column_roles == shape.column_roles for shape in shapes)
        if fits and len({*roles.columns}) == len(roles.columns):
            return spreads_by_name(roles)
    names = (amounts(rows) or numeric(rows))[: matching.MAX_COLUMNS]
    for roles in shapes:
        for filled in _fillings(roles, names):
            if _is_plausible(rows, filled):
                return filled
    roles = next((each for each in shapes if each.layout == "error"), shapes[0])
    spare = names + numeric(rows)[-1:] * len(roles.columns)
    return next(_fillings(roles, spare), roles)


def _fillings(roles: Roles, names: list[str]) -> Iterator[Roles]:
    """With neighbouring columns for the roles that have none."""
    if roles.layout == "error" and not roles.error_column:
        patterns = v.ERROR, v.VARIANCE
        errors = [n for n in names if any(matching.qualifier(p, n) is not None for p in patterns)]
        roles = replace(roles, error_column=(*errors, "")[0])
    missing = [role for role in roles.column_roles if not getattr(roles, role)]
    spare = [name for name in names if name not in roles.columns]
    spare = spare if len(spare) >= len(missing) else names
    for start in range(len(spare) - len(missing) + 1):
        columns: dict[str, Any] = dict(zip(missing, spare[start:], strict=False))
        filled = spreads_by_name(replace(roles, **columns))
        yield filled
        # Any four counts would do as a 2 × 2 table, so its arms must show in the names.
        if filled.layout == "counts" and missing and all(arm.words for arm in side_by_side(filled)):
            yield replace(filled, total_is="rest")


def _is_plausible(rows: pd.DataFrame, roles: Roles) -> bool:
    values, share = valid_values(rows, roles)
    if share < 1 or roles.layout != "interval":
        return share == 1
    with np.errstate(all="ignore"):
        forms = [effects.lopsidedness(each) for each in (values, np.log(values))]
    return any(pd.Series(form).median() < effects.LOPSIDED for form in forms)


def _shapes(given: Given) -> Iterator[Roles]:
    """The layouts that have a place for each column that the user has named."""
    named = {role: given[role] for role in NUMBER_ROLES if role in given}
    layouts = [given["layout"]] if "layout" in given else ["counts", "interval", *LAYOUTS]
    shapes = [Roles(layout, given.get("arm_column", NONE), **named) for layout in layouts]
    shapes = [r for r in shapes if {*named} <= {*r.column_roles}] or shapes
    shapes = [r for r in shapes if given.get("measure") in LAYOUTS[r.layout].measures] or shapes
    whole = [roles for roles in shapes if {*roles.column_roles} <= {*named}]
    yield from whole or shapes


def spreads_by_name(roles: Roles) -> Roles:
    """With what the names of the user's own choice of columns say of them."""
    if roles.layout == "error" and matching.qualifier(v.VARIANCE, roles.error_column) is not None:
        return replace(roles, error_is="variance")
    if roles.layout in ("counts", "proportion"):
        words = v.words(roles.total_column)
        is_rest = any(map(v.REST.fullmatch, words)) or v.key(roles.total_column) in ("bi", "di")
        return replace(roles, total_is="rest" if is_rest else "all")
    if roles.layout == "means":
        words = v.words(roles.sd_column)
        kinds = (kind for kind, pattern in v.SPREADS.items() if any(map(pattern.fullmatch, words)))
        return replace(roles, sd_is=next(kinds, "sd"))
    return roles


def effects_of(rows: pd.DataFrame, roles: Roles) -> tuple[str, bool]:
    """Whether the estimates are plain, ratios or their logarithms, and whether that is sure."""
    estimates = pd.Series(numbers(rows, [roles.estimate_column])[:, 0]).dropna()
    stated = stated_measure(rows)
    name = roles.estimate_column
    if v.named(v.LOG, name) or (
        v.key(name) in ("yi", "te", "givmean") and v.RATIO.fullmatch(stated)
    ):
        return "log", True
    if v.named(v.RATIO, name):
        return "ratio", True
    words = v.parts(name)
    is_ratio = any(map(v.RATIO.fullmatch, words)) or bool(v.RATIO.fullmatch(stated))
    is_plain = matching.qualifier(v.PLAIN, name) is not None or v.PLAIN.fullmatch(stated)
    if is_plain and not is_ratio:
        return "plain", True
    if any(map(v.LOG.fullmatch, words)) or (is_ratio and {"log", "ln"} & {*words}):
        return "log", True
    if estimates.empty or estimates.min() <= 0:
        return "log" if v.RATIO.fullmatch(stated) else "plain", True
    if roles.layout == "interval":
        kind = _by_symmetry(valid_values(rows, replace(roles, effects="plain"))[0])
        if kind:
            return kind, True
    if is_ratio:
        return "ratio", bool(stated)
    return "plain", not RATIO_LIKE[0] <= estimates.median() <= RATIO_LIKE[1]


def _by_symmetry(values: Floats) -> str:
    """A ratio lies in the middle of its interval's logarithms, and a difference in its own."""
    values = values[np.isfinite(values[:, 0])]
    if not len(values) or values.min() <= 0:
        return "plain"
    plain, logs = (np.median(effects.lopsidedness(each)) for each in (values, np.log(values)))
    if min(plain, logs) > max(plain, logs) / 3 - 0.005:
        return ""
    return "ratio" if logs < plain else "plain"


def stated_measure(rows: pd.DataFrame) -> str:
    """The key of what a column such as RevMan's "Effect Measure" says of all rows."""
    for name in rows:
        if v.named(v.MEASURE, name) and len(levels := {*labels(rows[name])} - {""}) == 1:
            return v.key(levels.pop())
    return ""


def level_of(roles: Roles) -> float:
    """From the headings of an interval, or else the usual one."""
    for name in (roles.low_column, roles.estimate_column):
        for number in re.findall(r"(?<![\d.])[5-9]\d(?:\.\d+)?(?!\d)", name):
            return round(float(number) / 100, 6)
    return Roles.confidence
