"""Whether estimates are differences, ratios or logarithms, and the level of their intervals."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pathlens.datasets.studies import effects, matching
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.candidates import measurement_columns, valid_values
from pathlens.datasets.studies.columns import labels, numbers
from pathlens.datasets.studies.roles import Roles

# Positive estimates with a median in this range could be ratios.
RATIO_LIKE = 0.1, 20


def infer_scale(rows: pd.DataFrame, roles: Roles) -> tuple[str, bool]:
    """Return "plain", "ratio" or "log" for the estimates, and whether that is certain."""
    name = roles.estimate_column
    stated = stated_measure(rows)
    words = v.parts(name)
    if v.is_named(v.LOG, name):
        return "log", True
    if v.is_named(v.RATIO, name):
        return "ratio", True
    is_ratio = any(map(v.RATIO.fullmatch, [*words, stated]))
    if any(map(v.LOG.fullmatch, [*words, stated])) or (is_ratio and {"log", "ln"} & {*words}):
        return "log", True
    estimates = pd.Series(numbers(rows, [name])[:, 0]).dropna()
    if estimates.empty or estimates.min() <= 0:
        return "log" if v.RATIO.fullmatch(stated) else "plain", True
    by_symmetry = _by_symmetry(rows, roles)
    if matching.qualifier(v.PLAIN, name) is not None or v.PLAIN.fullmatch(stated):
        if by_symmetry == "ratio":  # against its name
            return "ratio", False
        return "log" if v.RATIO.fullmatch(stated) else "plain", True
    if by_symmetry:
        return by_symmetry, True
    if is_ratio:
        return "ratio", bool(stated)
    return "plain", not RATIO_LIKE[0] <= estimates.median() <= RATIO_LIKE[1]


def _by_symmetry(rows: pd.DataFrame, roles: Roles) -> str:
    """Return the scale on which the estimates lie in the middle of their intervals, or ""."""
    if roles.layout != "interval":
        intervals = (
            m.roles for m in matching.matches(measurement_columns(rows)) if m.roles.low_column
        )
        roles = next((r for r in intervals if r.estimate_column == roles.estimate_column), roles)
    if roles.layout != "interval":
        return ""
    values = valid_values(rows, replace(roles, effects="plain"))[0]
    values = values[np.isfinite(values[:, 0])]
    if not len(values) or values.min() <= 0:
        return "plain" if len(values) else ""
    plain, logs = (np.median(effects.asymmetry(each)) for each in (values, np.log(values)))
    if min(plain, logs) > max(plain, logs) / 3 - 0.005:
        return ""
    return "ratio" if logs < plain else "plain"


def stated_measure(rows: pd.DataFrame) -> str:
    """Return the key of what a column such as RevMan's "Effect Measure" says of all rows."""
    for name in rows:
        if v.is_named(v.MEASURE, name):
            levels = {*labels(rows[name])} - {""}
            if len(levels) == 1:
                return v.key(levels.pop())
    return ""


def stated_levels(rows: pd.DataFrame) -> list[float]:
    """Return the confidence levels in a column such as "conf.level", as shares."""
    for name in rows:
        if v.is_named(v.LEVEL, name) and rows[name].dtype == float:
            levels = rows[name].dropna().unique()
            levels = np.where(levels > 1, levels / 100, levels).round(6)
            if ((levels >= 0.5) & (levels <= 0.999)).all():
                return sorted(set(levels.tolist()))
    return []


def confidence_level(rows: pd.DataFrame, roles: Roles) -> float:
    """Return the confidence level from a column of levels or the headings, or else the default."""
    if re.fullmatch("(q|ci)?0?5", v.key(roles.low_column)):
        return 0.9
    headings = f"{roles.low_column} {roles.estimate_column}"
    named = re.findall(r"(?<![\d.])[5-9]\d(?:\.\d+)?(?!\d)", headings)
    levels = stated_levels(rows) + [round(float(level) / 100, 6) for level in named]
    return levels[0] if levels else Roles.confidence
