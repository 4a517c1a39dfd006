"""Which study each row belongs to, and what the studies are called."""

import re

import pandas as pd

from pathlens.datasets.report import quote
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels, numeric
from pathlens.datasets.studies.roles import NONE

# What tells the arms of one trial apart, as in "Alder 2011b" or "Alder (low dose)".
_ARM_SUFFIX = r"(?i)(?<=\d{4})\D.*|\s*[(\[:]\D.*|\s(low|medium|high|arm|dose|\d+ ?mg)\b.*"
_HAS_YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
# Authors publish two studies in a year now and then. More repeats than this are rows of one.
FEW_REPEATS = 0.15
# The names of a pooled path's own quantities.
_RESERVED = "mean", "tau", "new"


def _columns_matching(frame: pd.DataFrame, pattern: re.Pattern[str]) -> list[str]:
    return [name for name in frame if v.is_named(pattern, name) and frame[name].notna().any()]


def _text_columns(frame: pd.DataFrame) -> list[str]:
    numbers = set(numeric(frame))
    return [name for name in frame if name not in numbers]


def study_column(rows: pd.DataFrame, used: list[str]) -> tuple[str, str]:
    """Return the column that tells the studies apart, and why that is in doubt, if it is."""
    rows = rows.drop(columns=used, errors="ignore")
    known = [
        name for each in (v.STUDY_IDS, *v.STUDY_NAMES) for name in _columns_matching(rows, each)
    ]
    ids = [name for name in _columns_matching(rows, v.ROW_ID) if v.key(name) == "id"]
    texts = [
        name
        for name in _text_columns(rows)
        if not v.is_named(v.ARM, name) and not v.names_outcomes(name)
    ]
    # A label that most rows do not share names a study, whatever its heading.
    likely = [
        name for name in texts if name == rows.columns[0] or rows[name].nunique() > len(rows) / 2
    ]
    candidates = [*known, *ids, *likely]
    if not candidates:
        return NONE, ""
    name = next((each for each in known if rows[each].notna().all()), candidates[0])
    study_labels = studies(rows, name)
    repeats = study_labels.duplicated().mean()
    if rows[name].isna().any():
        return name, f"{quote([name])} has blanks, which may stand for the study above."
    if not repeats:
        return name, ""
    is_vague = v.is_named(v.VAGUE_NAME, name) or name not in (*known, *ids)
    if ids and rows[ids[0]].is_unique and (is_vague or v.is_named(v.AUTHOR, name)):
        if repeats <= FEW_REPEATS:
            return ids[0], ""
        return name, f"{quote([name])} has repeats, though {quote(ids[:1])} has none."
    for other in (each for each in known if not v.is_named(v.VAGUE_NAME, each)):
        # A number of each paper's own, or a design, is shared by several authors.
        spanning = rows[other].groupby(study_labels).nunique() > 1
        if other in texts and spanning.any():
            return other, f"Rows with the same {quote([name])} differ in {quote([other])}."
    if is_vague:
        return name, f"{quote([name])} has repeats, which may be rows of one study."
    return name, ""


def studies(rows: pd.DataFrame, column: str) -> pd.Series:
    """Return a label that the rows of one study share. A name is not enough if the years differ."""
    row_labels = pd.Series([f"row {number + 1}" for number in rows.index], rows.index, object)
    if column == NONE:
        return row_labels
    study_labels = labels(rows[column].ffill())
    study_labels = study_labels.where(study_labels != "", row_labels)
    is_name = rows[column].dtype != float and not v.is_named(v.STUDY_IDS, column)
    return (
        _with_years(study_labels, rows) if is_name and not study_labels.is_unique else study_labels
    )


def stems(study_labels: pd.Series) -> pd.Series:
    """Return the labels of `studies`, without what may only name an arm."""
    return study_labels.str.replace(_ARM_SUFFIX, "", regex=True)


def _with_years(study_labels: pd.Series, rows: pd.DataFrame) -> pd.Series:
    year_columns = _columns_matching(rows, v.YEAR)
    if not year_columns:
        return study_labels
    years = labels(rows[year_columns[0]].groupby(study_labels).ffill())
    return study_labels.where(
        study_labels.str.contains(_HAS_YEAR), (study_labels + " " + years).str.strip()
    )


def study_names(rows: pd.DataFrame, column: str, keys: pd.Series) -> list[str]:
    """Return distinct names for the studies, in the order of their first rows."""
    first = rows[~keys.duplicated()]
    study_labels = keys[first.index]
    if column == NONE or rows[column].dtype == float:
        numbers = (first.index + 1).astype(str) if column == NONE else study_labels
        study_labels = pd.Series(["study " + number for number in numbers], first.index, object)
        texts = [
            name
            for each in v.STUDY_NAMES
            for name in _columns_matching(first[_text_columns(first)], each)
        ]
        texts = texts or (_text_columns(first) if column == NONE else [])
        best = max(texts, key=lambda name: first[name].nunique(), default=None)
        if best is not None and first[best].nunique() > len(first) / 2:
            given = labels(first[best])
            study_labels = given.where(given != "", study_labels)
            study_labels = (
                study_labels if study_labels.is_unique else _with_years(study_labels, first)
            )
    is_duplicate = study_labels.duplicated(keep=False) | study_labels.isin(_RESERVED)
    parts = zip(first.index + 1, study_labels, is_duplicate, strict=True)
    return [f"{name} (row {number})" if needs_row else name for number, name, needs_row in parts]
