"""Tells a table with a row for each arm from one of single groups."""

from dataclasses import replace

import pandas as pd

from pathlens.datasets.report import quote
from pathlens.datasets.studies import arms, candidates, identity, selection
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels, numeric
from pathlens.datasets.studies.matching import Match
from pathlens.datasets.studies.roles import NONE, Given


def with_arms(rows: pd.DataFrame, match: Match, given: Given) -> Match:
    """Read the columns of one group as those of two arms, if each study has a row for each."""
    roles = match.roles
    is_group = roles.layout == "proportion"
    wants_one = "proportion" in (given.get("layout"), given.get("measure"))
    if not (is_group or roles.arm_column == "") or (is_group and wants_one):
        return match
    study = given.get("study_column") or identity.study_column(rows, roles.columns)[0]
    others = rows.drop(columns=[*roles.columns, study], errors="ignore")
    column = given.get("arm_column", NONE)
    ambiguity = ""
    if "arm_column" not in given:
        column, ambiguity = _arm_column(others, identity.studies(rows, study))
    if column != NONE:
        roles = replace(roles, layout="counts" if is_group else roles.layout, arm_column=column)
    elif is_group and not match.is_convention:
        # Two more columns of counts could be another arm's.
        spare = [
            name for name in candidates.measurement_columns(others) if _may_be_counts(others[name])
        ]
        patterns = v.RATIO, v.LOG, v.PLAIN, v.CONTROL
        compares = any(v.is_named(each, name) for each in patterns for name in numeric(others))
        if study == NONE or len(spare) > 1 or compares:
            ambiguity = "Nothing else shows that its rows are single groups."
    return match._replace(roles=roles, ambiguity=match.ambiguity or ambiguity)


def _arm_column(others: pd.DataFrame, studies: pd.Series) -> tuple[str, str]:
    """Return the column that names the arms, and why that is ambiguous, if it is."""
    varying = selection.varying_columns(others, studies)
    units = studies[studies.duplicated(keep=False)].to_frame()
    crossed = [
        name
        for name in varying
        if not any(v.is_named(each, name) for each in (v.DOSE, v.OCCASION))
        and not (v.names_outcomes(name) or name == v.HEADING)
        and selection.is_crossed(others[name], units)
    ]
    named = [name for name in varying if v.is_named(v.ARM, name)]
    controlled = [name for name in others if _has_control(others[name])]
    certain = [name for name in (*named, *crossed) if name in controlled] + named
    if certain:
        return certain[0], ""
    possible = crossed + [name for name in controlled if v.is_named(v.ARM, name)]
    if possible:
        name = possible[0]
        return name, f"The rows may be arms, as {quote([name])} says, or single groups."
    return NONE, ""


def _may_be_counts(column: pd.Series) -> bool:
    if column.dtype != float:
        return False
    return not (column % 1).any() and not column.dropna().between(1900, 2100).all()


def _has_control(column: pd.Series) -> bool:
    levels = [level for level in labels(column).unique()[: selection.MAX_LEVELS + 2] if level]
    if column.dtype == float or not 1 < len(levels) <= selection.MAX_LEVELS:
        return False
    plain = [level for level in levels if v.key(level) not in ("no", "none", "not")]
    return arms.control_level(levels) in plain
