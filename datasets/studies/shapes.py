"""A reading by the values of neighbouring columns, to propose where their names are no help."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathlens.datasets.studies import effects, matching
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.arms import side_by_side
from pathlens.datasets.studies.candidates import measurement_columns, valid_values
from pathlens.datasets.studies.columns import numeric
from pathlens.datasets.studies.matching import Match
from pathlens.datasets.studies.roles import LAYOUTS, NONE, NUMBER_ROLES, Given, Roles

# A proposal is only a start, so a long or wide table gets it from its first rows and columns.
MAX_ROWS = 500
MAX_TRIED = 30


def by_shape(rows: pd.DataFrame, given: Given, named: list[Match]) -> Roles:
    """Propose roles where no match is allowed: the user's columns, and others that would do."""
    chosen = {role: given[role] for role in NUMBER_ROLES if role in given}
    shapes = list(_shapes(given))
    for roles in (replace(match.roles, **chosen) for match in named if chosen):
        fits = any(roles.column_roles == shape.column_roles for shape in shapes)
        if fits and len({*roles.columns}) == len(roles.columns):
            return spreads_by_name(roles)
    names = (measurement_columns(rows) or numeric(rows))[:MAX_TRIED]
    rows = rows.iloc[:MAX_ROWS]
    for roles in shapes:
        for filled in _fill_roles(roles, names):
            if _is_plausible(rows, filled):
                return filled
    roles = next((each for each in shapes if each.layout == "error"), shapes[0])
    spare = names + numeric(rows)[-1:] * len(roles.columns)
    return next(_fill_roles(roles, spare), roles)


def _fill_roles(roles: Roles, names: list[str]) -> Iterator[Roles]:
    """Yield the roles with neighbouring columns for those that have none."""
    if roles.layout == "error" and not roles.error_column:
        patterns = v.ERROR, v.VARIANCE
        errors = [n for n in names if any(matching.qualifier(p, n) is not None for p in patterns)]
        roles = replace(roles, error_column=errors[0] if errors else "")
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
        forms = [effects.asymmetry(each) for each in (values, np.log(values))]
    return any(pd.Series(form).dropna().median() < effects.MAX_ASYMMETRY for form in forms)


def _shapes(given: Given) -> Iterator[Roles]:
    """Yield the layouts that have a role for each column that the user has named."""
    named = {role: given[role] for role in NUMBER_ROLES if role in given}
    layouts = [given["layout"]] if "layout" in given else ["counts", "interval", *LAYOUTS]
    shapes = [Roles(layout, given.get("arm_column", NONE), **named) for layout in layouts]
    shapes = [r for r in shapes if {*named} <= {*r.column_roles}] or shapes
    shapes = [r for r in shapes if given.get("measure") in LAYOUTS[r.layout].measures] or shapes
    whole = [roles for roles in shapes if {*roles.column_roles} <= {*named}]
    yield from whole or shapes


def spreads_by_name(roles: Roles) -> Roles:
    """Set the options that the names of the user's chosen columns imply."""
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
