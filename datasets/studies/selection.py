"""The rows that the user asks for, and the columns by which they may have to be chosen."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import pandas as pd

from pathlens.datasets.reading import names
from pathlens.datasets.report import TableError, quote
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels
from pathlens.datasets.studies.roles import ALL, Roles

MAX_LEVELS = 12
# A column is crossed with the studies if this share of their rows differ in it.
MIN_CROSSED_SHARE = 0.9
# A few studies with two rows are no design. This share of all rows is.
MIN_REPEATED_SHARE = 0.3


class Split(NamedTuple):
    """Columns whose values tell rows that answer different questions."""

    columns: tuple[str, ...]
    cause: str
    all_are_likely: bool = False
    """Whether the likeliest reading keeps every row."""


def conditions(frame: pd.DataFrame, only: str) -> dict[str, list[str]]:
    """Return the values that are asked for, by column."""
    by_column: dict[str, list[str]] = {}
    # A value may hold a semicolon, so only a column's name starts another condition.
    columns = "|".join(re.escape(str(name)) for name in frame)
    for part in [] if only == ALL else re.split(rf"(?i);(?=\s*(?:{columns})\s*=)", only):
        name, sign, text = part.partition("=")
        if not sign:
            raise TableError(f"{quote([part])} is no condition. Write it as COLUMN=VALUE.")
        column = names.find(name.strip(), frame.columns, {})
        levels = {names.key(level): level for level in labels(frame[column]).unique()}
        values = [text] if names.key(text) in levels else text.split(",")
        for value in values:
            if names.key(value) not in levels:
                raise TableError(
                    f"No row has {quote([value.strip()])} in {quote([column])}. It has "
                    f"{quote(filter(None, levels.values()), limit=12)}."
                )
        by_column.setdefault(column, []).extend(levels[names.key(value)] for value in values)
    return by_column


def select_rows(frame: pd.DataFrame, only: str) -> pd.DataFrame:
    for column, values in conditions(frame, only).items():
        frame = frame[labels(frame[column]).isin(values)]
    if frame.empty:
        raise TableError(f"No row meets all of {quote([only])}. Leave out a condition.")
    return frame


def choices(rows: pd.DataFrame, columns: tuple[str, ...]) -> list[str]:
    """Return a condition for each value of these columns, the commonest first."""
    texts = [f"{column}=" + labels(rows[column]) for column in columns]
    joined = pd.concat(texts, axis=1).agg("; ".join, axis=1)
    counts = joined.value_counts(sort=False)
    is_unlikely = {
        text: text.endswith("=") or bool(v.is_named(v.BASELINE_OCCASION, text.rpartition("=")[2]))
        for text in counts.index
    }
    return sorted(counts.index, key=lambda text: (is_unlikely[text], -counts[text]))


def splits_by_question(rows: pd.DataFrame, roles: Roles) -> Iterator[Split]:
    """Yield a split for each sign of several outcomes, measures or pairs of treatments."""
    informative = v.OUTCOME, v.INCLUSION
    for name, kind in rows.dtypes.drop(roles.columns).items():
        if kind.kind == "f" and not any(v.is_named(each, name) for each in informative):
            continue
        if rows[name].nunique() < 2:
            continue
        if _has_outcomes(rows[name]) or v.is_named(v.INCLUSION, name):
            yield Split((name,), f"The rows differ in {quote([name])}")
        elif roles.estimate_column and _has_measures(rows[name]):
            yield Split((name,), f"The estimates differ in {quote([name])}")
    pairs: dict[str, list[str]] = {}
    for name in (name for name in rows if name not in roles.columns):
        match = v.CONTRAST.fullmatch(v.key(name))
        if match and (rows[name].dtype != float or match[1] not in ("t", "var", "variable")):
            pairs.setdefault(match[1], []).append(name)
    for pair in [*pairs.values(), _network(rows)]:
        if len(pair) == 2 and len(rows[pair].drop_duplicates()) > 1:
            yield Split(tuple(pair), f"The rows compare different pairs in {quote(pair)}")


def _has_outcomes(column: pd.Series) -> bool:
    name = str(column.name)
    if column.dtype == float:
        counts_rows = len(column) > MAX_LEVELS and column.is_unique
        return v.is_named(v.OUTCOME, name) and v.key(name) != "event" and not counts_rows
    # "Outcome assessors blinded" is a judgement on the study.
    judgements = {"yes", "no", "low", "high", "unclear", "someconcerns"}
    return v.names_outcomes(name) and not {*map(v.key, column.dropna())} <= judgements


def _has_measures(column: pd.Series) -> bool:
    if column.dtype == float:
        return False
    levels = [v.key(level) for level in column.dropna().unique()]
    are_measures = all(len(level) > 1 and v.ESTIMATE.fullmatch(level) for level in levels)
    return are_measures or v.is_named(v.MEASURE, column.name)


def _network(rows: pd.DataFrame) -> list[str]:
    """Return the columns of treatments and of controls, if one thing is in both."""
    texts = rows.columns[rows.dtypes == "object"]
    treated = [name for name in texts if v.is_named(v.ARM, name)]
    controls = [name for name in texts if v.is_named(v.CONTROL, name)]
    for pair in product(treated, controls):
        first, second = ({*map(v.key, rows[name].dropna())} for name in pair)
        if first & second:
            return list(pair)
    return []


def occasions(rows: pd.DataFrame) -> list[str]:
    """Return the columns that tell a study's visits or samples apart."""
    return [
        name for name in rows if v.is_named(v.OCCASION, name) and not v.is_named(v.ESTIMATE, name)
    ]


def splits_within_studies(rows: pd.DataFrame, roles: Roles, studies: pd.Series) -> Iterator[Split]:
    """Yield splits by doses, arms, or anything of which each study has a row for each value."""
    used = {*roles.columns, roles.study_column, roles.arm_column}
    varying = [name for name in varying_columns(rows, studies) if name not in used]
    units = studies.to_frame("study")
    if roles.has_arm_rows:
        units["arm"] = rows[roles.arm_column]
    elif roles.has_arms:  # arms that share their control are merged
        controls = rows[roles.columns[len(roles.columns) // 2 :]]
        units = units[~pd.concat([units, controls], axis=1).duplicated()]
    repeated = units[units.duplicated(keep=False)]
    for name in varying:
        label = quote([name])
        if v.is_named(v.DOSE, name):
            yield Split((name,), f"A study's rows are doses, in {label}")
        elif name == v.HEADING:
            yield Split((name,), "A study stands under several headings")
        elif v.is_named(v.OCCASION, name):
            if labels(rows[name]).map(v.key).str.fullmatch(v.BASELINE_OCCASION).any():
                yield Split((name,), f"Some rows are from before the treatment, by {label}")
        elif len(repeated) and v.is_named(v.ARM, name) and not roles.has_arms:
            yield Split((name,), f"A study's rows are arms, in {label}")
        elif len(repeated) >= MIN_REPEATED_SHARE * len(rows) and is_crossed(rows[name], repeated):
            yield Split((name,), f"A study has a row for each {label}")


def splits_by_heading(rows: pd.DataFrame) -> Iterator[Split]:
    """Headings that share no study are subgroups as a rule, but can be outcomes."""
    if v.HEADING in rows and rows[v.HEADING].nunique() > 1:
        yield Split((v.HEADING,), "The studies stand under several headings", all_are_likely=True)


def varying_columns(rows: pd.DataFrame, studies: pd.Series) -> list[str]:
    """List the columns that have several values within some study."""
    if studies.is_unique:
        return []
    counts = rows.groupby(studies.to_numpy()).nunique()
    return [name for name in rows if counts[name].max() > 1]


def is_crossed(column: pd.Series, units: pd.DataFrame) -> bool:
    """Return whether a few labels recur from study to study, each once in a study."""
    values = column[units.index]
    if v.is_named(v.ROW_ID, column.name) or not 1 < values.nunique() <= MAX_LEVELS:
        return False
    if values.nunique() > 0.6 * len(values) or values.isna().all():
        return False
    if values.dtype == float:
        counts_rows = (units.groupby(list(units), dropna=False).cumcount() + 1 == values).all()
        if counts_rows or (values % 1 != 0).any() or _is_size(str(column.name)):
            return False
    return bool((~units.assign(value=values).duplicated()).mean() >= MIN_CROSSED_SHARE)


def _is_size(name: str) -> bool:
    return any(map(v.TOTAL.fullmatch, v.words(name)))
