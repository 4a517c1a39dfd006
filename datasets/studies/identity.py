"""Which study each row belongs to, and what the studies are called."""

import re

import pandas as pd

from pathlens.datasets.reading.report import quoted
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


def _named(frame: pd.DataFrame, pattern: re.Pattern[str]) -> list[str]:
    return [name for name in frame if v.named(pattern, name) and frame[name].notna().any()]


def _texts(frame: pd.DataFrame) -> list[str]:
    numbers = set(numeric(frame))
    return [name for name in frame if name not in numbers]


def study_column(rows: pd.DataFrame, used: list[str]) -> tuple[str, str]:
    """The column that tells the studies apart, and why that is in doubt, if it is."""
    rows = rows.drop(columns=used, errors="ignore")
    known = [name for each in (v.STUDY_IDS, *v.STUDY_NAMES) for name in _named(rows, each)]
    ids = [name for name in _named(rows, v.ROW_ID) if v.key(name) == "id"]
    texts = [
        name for name in _texts(rows) if not v.named(v.ARM, name) and not v.names_outcomes(name)
    ]
    # A label that most rows do not share names a study, whatever its heading.
    likely = [
        name for name in texts if name == rows.columns[0] or rows[name].nunique() > len(rows) / 2
    ]
    if not (candidates := [*known, *ids, *likely]):
        return NONE, ""
    name = next((each for each in known if rows[each].notna().all()), candidates[0])
    found = studies(rows, name)
    repeats = found.duplicated().mean()
    if rows[name].isna().any():
        return name, f"{quoted([name])} has blanks, which may stand for the study above."
    if not repeats:
        return name, ""
    is_vague = v.named(v.VAGUE_NAME, name) or name not in (*known, *ids)
    if ids and rows[ids[0]].is_unique and (is_vague or v.named(v.AUTHOR, name)):
        if repeats <= FEW_REPEATS:
            return ids[0], ""
        return name, f"{quoted([name])} has repeats, though {quoted(ids[:1])} has none."
    for other in (each for each in known if not v.named(v.VAGUE_NAME, each)):
        # A number of each paper's own, or a design, is shared by several authors.
        spanning = rows[other].groupby(found).nunique() > 1
        if other in texts and spanning.any():
            return other, f"Rows with the same {quoted([name])} differ in {quoted([other])}."
    if is_vague:
        return name, f"{quoted([name])} has repeats, which may be rows of one study."
    return name, ""


def studies(rows: pd.DataFrame, column: str) -> pd.Series:
    """A label that the rows of one study share. A name is not enough if the years differ."""
    own = pd.Series([f"row {number + 1}" for number in rows.index], rows.index, object)
    if column == NONE:
        return own
    found = labels(rows[column].ffill())
    found = found.where(found != "", own)
    is_name = rows[column].dtype != float and not v.named(v.STUDY_IDS, column)
    return _with_years(found, rows) if is_name and not found.is_unique else found


def stems(found: pd.Series) -> pd.Series:
    """The labels of `studies`, without what may only name an arm."""
    return found.str.replace(_ARM_SUFFIX, "", regex=True)


def _with_years(found: pd.Series, rows: pd.DataFrame) -> pd.Series:
    for year in _named(rows, v.YEAR)[:1]:
        years = labels(rows[year].groupby(found).ffill())
        return found.where(found.str.contains(_HAS_YEAR), (found + " " + years).str.strip())
    return found


def study_names(rows: pd.DataFrame, column: str, keys: pd.Series) -> list[str]:
    """Distinct names, for the studies in the order of their first rows."""
    first = rows[~keys.duplicated()]
    found = keys[first.index]
    if column == NONE or rows[column].dtype == float:
        numbers = (first.index + 1).astype(str) if column == NONE else found
        found = pd.Series(["study " + number for number in numbers], first.index, object)
        texts = [name for each in v.STUDY_NAMES for name in _named(first[_texts(first)], each)]
        texts = texts or (_texts(first) if column == NONE else [])
        best = max(texts, key=lambda name: first[name].nunique(), default=None)
        if best is not None and first[best].nunique() > len(first) / 2:
            given = labels(first[best])
            found = given.where(given != "", found)
            found = found if found.is_unique else _with_years(found, first)
    again = found.duplicated(keep=False) | found.isin(_RESERVED)
    parts = zip(first.index + 1, found, again, strict=True)
    return [f"{name} (row {number})" if twice else name for number, name, twice in parts]
