"""What is left to decide once the columns are known: the studies, the arms and the scale.

Each function gives the likeliest reading, and what must be asked about it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathlens.datasets.report import format_rows, quote
from pathlens.datasets.studies import arms, candidates, identity, pooled_rows, scales
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels, numbers
from pathlens.datasets.studies.roles import LAYOUTS, NONE, OTHER_ARMS, Given, Roles

# Standard deviations that lie this many times apart are hardly in one unit.
MIXED_UNITS = 30
# Nearer to 1, a ratio and its logarithm have much the same standard error.
FAR_FROM_ONE = 1.5


class Ambiguity(NamedTuple):
    """A question that the user must answer before a reading is used."""

    text: str
    roles: tuple[str, ...]
    """The fields that resolve it, once the user has given them."""
    is_of_studies: bool = True
    """Whether the rows are studies, at least."""


def resolve_studies(
    rows: pd.DataFrame, roles: Roles, given: Given
) -> tuple[Roles, list[Ambiguity]]:
    if "study_column" in given:
        return replace(roles, study_column=given["study_column"]), []
    column, ambiguity = identity.study_column(rows, [*roles.columns, roles.arm_column])
    roles = replace(roles, study_column=column)
    if roles.has_arm_rows:  # there, a study must have several rows
        return roles, []
    if not ambiguity:
        return _resolve_equal_controls(rows, roles) if roles.has_arms else (roles, [])
    ambiguity += f" Does “{column}” name the studies, or “{NONE}”, so that each row is one?"
    return roles, [Ambiguity(ambiguity, ("study_column",))]


def _resolve_equal_controls(rows: pd.DataFrame, roles: Roles) -> tuple[Roles, list[Ambiguity]]:
    """Arms such as "Lee 2001a" and "Lee 2001b" may share a control, or each have a part of it."""
    studies = identity.studies(rows, roles.study_column)
    values = numbers(rows, roles.columns[len(roles.columns) // 2 :])
    controls = pd.DataFrame(values, rows.index).assign(stem=identity.stems(studies))
    controls = controls[~controls.assign(study=studies).duplicated()].dropna()
    alike = controls.duplicated(keep=False)
    if not alike.any():
        return roles, []
    ambiguity = (
        f"{quote(studies[controls.index[alike]], limit=4)} have equal controls. Do they share them "
        f"(“{roles.study_column}” names the studies), or are they other patients (“{NONE}” does)?"
    )
    # Parts of one control are of equal size, but their results are seldom all equal.
    sizes = controls.iloc[:, -2:]
    if sizes.duplicated().sum() > controls.duplicated().sum():
        roles = replace(roles, study_column=NONE)
    return roles, [Ambiguity(ambiguity, ("study_column",))]


def resolve_arms(rows: pd.DataFrame, roles: Roles, given: Given) -> tuple[Roles, list[Ambiguity]]:
    if not roles.has_arms:
        return roles, []
    if roles.has_arm_rows:
        return _arms_in_rows(labels(rows[roles.arm_column]), roles, given)
    first, second = (arms.label_arm(arm, rows) for arm in arms.side_by_side(roles))
    roles = replace(roles, treated=first.name, control=second.name)
    for role, (same, other) in {"treated": (first, second), "control": (second, first)}.items():
        requested = given.get(role, "")
        if same.is_called(requested) or other.is_called(requested):
            return roles if same.is_called(requested) else roles.swapped(), []
    if any(role in given for role in roles.column_roles):
        return roles, []
    control = arms.control_index(v.words(first.name), v.words(second.name))
    if control is None:
        control = arms.control_index(first.words, second.words)
    if control is not None:
        return roles if control else roles.swapped(), []
    if v.is_named(v.BASELINE_OCCASION, first.name):
        roles = roles.swapped()
    ambiguity = (
        f"The names do not show which arm is treated: {quote([first.name, second.name], 'or')}."
    )
    return roles, [Ambiguity(ambiguity, ("treated",))]


def _arms_in_rows(column: pd.Series, roles: Roles, given: Given) -> tuple[Roles, list[Ambiguity]]:
    counts = column[column != ""].value_counts(sort=False)
    levels = sorted(counts.index, key=lambda level: -counts[level])
    treated = given.get("treated") if given.get("treated") in (*levels, OTHER_ARMS) else None
    control = given.get("control") if given.get("control") in {*levels} - {treated} else None
    plain = arms.control_level(levels)
    if len(levels) == 2:
        is_certain = bool(treated or control or plain)
    else:
        is_certain = len(levels) < 2 or bool(treated and (control or plain not in (None, treated)))
    # Failing all else, the second of two arms or the commonest of more is the control.
    controls = [level for level in levels if arms.is_control(v.words(level))]
    likely = [plain, *controls, *(levels[::-1] if len(levels) == 2 else levels)]
    control = control or next((level for level in likely if level and level != treated), "")
    others = sorted(levels, key=lambda level: level in controls)
    treated = treated or next((level for level in others if level != control), "")
    roles = replace(roles, treated=treated, control=control)
    if is_certain:
        return roles, []
    if len(levels) == 2:
        ambiguity = (
            f"“{roles.arm_column}” does not show which arm is treated: {quote(levels, 'or')}."
        )
        return roles, [Ambiguity(ambiguity, ("treated",))]
    ambiguity = (
        f"{quote([roles.arm_column])} has {len(levels)} kinds of arm: {quote(levels)}. Which two "
        f"are to be compared? The treated arm may also be “{OTHER_ARMS}”."
    )
    return roles, [Ambiguity(ambiguity, ("treated", "control"))]


def resolve_scale(rows: pd.DataFrame, roles: Roles, given: Given) -> tuple[Roles, list[Ambiguity]]:
    layout = LAYOUTS[roles.layout]
    roles = replace(roles, **{name: given[name] for name in layout.options if name in given})
    if given.get("measure") in layout.measures:
        return replace(roles, measure=given["measure"]), []
    is_open = "effects" in layout.options and "effects" not in given
    if is_open and not scales.infer_scale(rows, roles)[1]:
        ambiguity = (
            f"All of “{roles.estimate_column}” are positive, so they could be differences "
            "(“plain”), ratios (“ratio”) or logarithms of ratios (“log”)."
        )
        fields = ("effects", "error_is") if _may_be_the_ratios_error(rows, roles) else ("effects",)
        return roles, [Ambiguity(ambiguity, fields)]
    if "error_is" not in given and _may_be_the_ratios_error(rows, roles):
        ambiguity = (
            f"“{roles.error_column}” could be the error of the ratio's logarithm (“error”), or of "
            "the ratio itself, as Stata prints it (“ratio”)."
        )
        return roles, [Ambiguity(ambiguity, ("error_is",))]
    if roles.measure == "difference" and roles.layout == "means" and _has_mixed_units(rows, roles):
        ambiguity = (
            "The studies seem to measure in different units. Is each difference to be divided by "
            "its s.d. (“standardised”), or taken as it is (“difference”)?"
        )
        return replace(roles, measure="standardised"), [Ambiguity(ambiguity, ("measure",))]
    return roles, []


def _may_be_the_ratios_error(rows: pd.DataFrame, roles: Roles) -> bool:
    if (roles.layout, roles.effects, roles.error_is) != ("error", "ratio", "error"):
        return False
    logs = pd.Series(np.log(candidates.valid_values(rows, roles)[0][:, 0]))
    says_log = "log" in v.key(roles.error_column) or "ln" in v.key(roles.error_column)
    return not says_log and bool(logs.abs().median() > np.log(FAR_FROM_ONE))


def resolve_pooled_rows(
    rows: pd.DataFrame, roles: Roles, given: Given
) -> tuple[Roles, list[Ambiguity]]:
    """Ask about rows whose numbers pool the others, since a study can match them by chance."""
    if "pooled_rows" in given:
        return replace(roles, pooled_rows=given["pooled_rows"]), []
    is_pooled = pooled_rows.by_value(rows, roles)
    if not is_pooled.any():
        return roles, []
    ambiguity = (
        f"The numbers in {format_rows(rows.index[is_pooled] + 1)} are those of other rows, "
        "pooled. Is that a result to leave out (“skip”), or a study (“keep”)?"
    )
    return roles, [Ambiguity(ambiguity, ("pooled_rows",))]


def _has_mixed_units(rows: pd.DataFrame, roles: Roles) -> bool:
    named = [name for name in rows if v.is_named(v.UNITS, name) or v.is_named(v.MEASURE, name)]
    if any(rows[name].nunique() > 1 for name in named):
        return True
    sds = pd.Series(candidates.valid_values(rows, roles)[0][:, 1::3].mean(axis=1))
    return bool(sds.max() > MIXED_UNITS * sds.min())
