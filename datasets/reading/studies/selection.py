"""The rows that the user asks for, and the columns by which they may have to be chosen."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from pathlens.datasets.reading import names
from pathlens.datasets.reading.report import TableError, quoted
from pathlens.datasets.reading.studies import vocabulary as v
from pathlens.datasets.reading.studies.columns import labels
from pathlens.datasets.reading.studies.roles import ALL, Roles

MAX_LEVELS = 12
# A column is crossed with the studies if this share of their rows differ in it.
CROSSED = 0.9
# A few studies with two rows are no design. This share of all rows is.
WIDESPREAD = 0.3


class Split(NamedTuple):
    """Columns whose values tell rows that answer different questions."""

    columns: tuple[str, ...]
    cause: str


def conditions(frame: pd.DataFrame, only: str) -> dict[str, list[str]]:
    """The values that are asked for, by column."""
    found: dict[str, list[str]] = {}
    for part in [] if only == ALL else re.split(r";(?=[^;]*=)", only):
        asked, sign, wanted = part.partition("=")
        if not sign:
            raise TableError(f"{quoted([part])} is no condition. Write it as COLUMN=VALUE.")
        column = names.find(asked.strip(), frame.columns, {})
        levels = {names.key(level): level for level in labels(frame[column]).unique()}
        values = [wanted] if names.key(wanted) in levels else wanted.split(",")
        for value in values:
            if names.key(value) not in levels:
                raise TableError(
                    f"No row has {quoted([value.strip()])} in {quoted([column])}. It has "
                    f"{quoted(filter(None, levels.values()), most=12)}."
                )
        found.setdefault(column, []).extend(levels[names.key(value)] for value in values)
    return found


def selected(frame: pd.DataFrame, only: str) -> pd.DataFrame:
    for column, values in conditions(frame, only).items():
        frame = frame[labels(frame[column]).isin(values)]
    if frame.empty:
        raise TableError(f"No row meets all of {quoted([only])}. Leave out a condition.")
    return frame


def choices(rows: pd.DataFrame, columns: tuple[str, ...]) -> list[str]:
    """A condition for each value of these columns, the commonest first."""
    texts = [f"{column}=" + labels(rows[column]) for column in columns]
    joined = pd.concat(texts, axis=1).agg("; ".join, axis=1)
    counts = joined.value_counts(sort=False)
    return sorted(counts.index, key=lambda text: (text.endswith("="), -counts[text]))


def questions(rows: pd.DataFrame, roles: Roles) -> Iterator[Split]:
    """By the columns' names: several outcomes, or several pairs of treatments."""
    others = [name for name in rows if name not in roles.columns]
    for name in others:
        counts_rows = rows[name].dtype == float and len(rows) > MAX_LEVELS and rows[name].is_unique
        if v.named(v.OUTCOME, name) and rows[name].nunique() > 1 and not counts_rows:
            yield Split((name,), f"The rows differ in {quoted([name])}")
        elif v.named(v.MEASURE, name) and rows[name].nunique() > 1 and roles.estimate_column:
            yield Split((name,), f"The estimates differ in {quoted([name])}")
    pairs: dict[str, list[str]] = {}
    for name in others:
        match = v.CONTRAST.fullmatch(v.key(name))
        if match and (rows[name].dtype != float or match[1] not in ("t", "var", "variable")):
            pairs.setdefault(match[1], []).append(name)
    for pair in pairs.values():
        if len(pair) == 2 and len(rows[pair].drop_duplicates()) > 1:
            yield Split(tuple(pair), f"The rows compare different pairs in {quoted(pair)}")


def within_studies(rows: pd.DataFrame, roles: Roles, studies: pd.Series) -> Iterator[Split]:
    """Doses, arms, or anything of which each study has one row for each value."""
    used = {*roles.columns, roles.study_column, roles.arm_column}
    varying = [name for name in varying_columns(rows, studies) if name not in used]
    for name in varying:
        if v.named(v.DOSE, name):
            yield Split((name,), f"A study's rows are doses, in {quoted([name])}")
    units = studies.to_frame("study")
    if roles.has_arm_rows:
        units["arm"] = rows[roles.arm_column]
    elif roles.has_arms:  # arms that share their control are merged
        controls = rows[roles.columns[len(roles.columns) // 2 :]].set_axis(
            range(len(roles.columns) // 2), axis=1
        )
        units = units[~pd.concat([units, controls], axis=1).duplicated()]
    repeated = units[units.duplicated(keep=False)]
    for name in varying if len(repeated) else ():
        if v.named(v.ARM, name) and not roles.has_arms:
            yield Split((name,), f"A study's rows are arms, in {quoted([name])}")
        elif v.named(v.OCCASION, name) or len(repeated) < WIDESPREAD * len(rows):
            continue
        elif is_crossed(rows[name], repeated):
            yield Split((name,), f"A study has a row for each {quoted([name])}")


def varying_columns(rows: pd.DataFrame, studies: pd.Series) -> list[str]:
    """Those that have several values within some study."""
    if studies.is_unique:
        return []
    counts = rows.groupby(studies.to_numpy()).nunique()
    return [name for name in rows if counts[name].max() > 1]


def is_crossed(column: pd.Series, units: pd.DataFrame) -> bool:
    """Whether a few labels recur from study to study, each once in a study."""
    values = column[units.index]
    if v.named(v.ROW_ID, column.name) or not 1 < values.nunique() <= MAX_LEVELS:
        return False
    if values.nunique() > 0.6 * len(values) or values.isna().all():
        return False
    if values.dtype == float:
        counts_rows = (units.groupby(list(units), dropna=False).cumcount() + 1 == values).all()
        if counts_rows or (values % 1 != 0).any() or _is_size(str(column.name)):
            return False
    return bool((~units.assign(value=values).duplicated()).mean() >= CROSSED)


def _is_size(name: str) -> bool:
    return any(map(v.TOTAL.fullmatch, v.words(name)))
