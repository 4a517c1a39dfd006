"""Puts into columns what a table says in its headings, its labels and its blanks."""

import re

import pandas as pd

from pathlens.datasets.reading import names
from pathlens.datasets.report import quote
from pathlens.datasets.studies import revman
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import labels
from pathlens.datasets.studies.splitting import MIN_SHARE, split_cells

# A label and what tells its rows apart: "Lee 2001 (survival)", "Lee placebo" or R's "Lee.2".
_LABEL = r"^(?P<study>.*?\d{4}\)?|\S+?)(?:\.\d+|[ ,:_(-]+(?P<detail>[^\W\d_]{2}[^\d()]*)\)?)$"


def tidy(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Make a table ready for `interpret` and `read`.

    Parameters
    ----------
    frame : DataFrame
        As `read_table` gives it. Its index has each row's position in its file, from 0.

    Returns
    -------
    frame : DataFrame
        With one value in each cell.
    notes : list of str
        What was changed.

    Examples
    --------
    >>> import pandas as pd
    >>> from pathlens.datasets import studies
    >>> frame = pd.DataFrame({"study": ["Lee", "Ito"], "drug": ["4/120", "9/85"]}, dtype=object)
    >>> list(studies.tidy(frame)[0])
    ['study', 'drug events', 'drug total']
    """
    notes = []
    steps = revman.without_headings, _with_headings, _with_outcomes, _with_details, _with_events
    for step in (*steps, split_cells):
        frame, more = step(frame)
        notes += more
    return frame, notes


def _with_headings(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Add a column of headings. A lone text right above a study heads those below it."""
    filled = frame.notna().sum(axis=1)
    if frame.shape[1] < 3 or frame.iloc[:, 0].dtype == float:
        return frame, []
    is_heading = (filled == 1) & frame.iloc[:, 0].notna() & (filled.shift(-1) > 2)
    if is_heading.sum() < 2:
        return frame, []
    headings = frame.iloc[:, 0].where(is_heading).ffill().astype(object)
    name = names.distinct(v.HEADING, frame.columns)
    return frame.assign(**{name: headings.where(filled > 1)}), []


def _with_outcomes(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Fill an outcome that is written once into the rows below it, as in a merged cell."""
    notes = []
    for name in filter(v.names_outcomes, frame.columns[frame.dtypes == "object"]):
        column = frame[name]
        if column.isna().any() and column.dropna().is_unique and pd.notna(column.iloc[0]):
            frame = frame.assign(**{name: column.ffill()})
            notes.append(f"Blanks in {quote([name])} are taken as the value above.")
    return frame, notes


def _with_details(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Split off the endings of labels, where several studies have rows with the same ones."""
    for name in filter(v.names_studies, frame.columns[frame.dtypes == "object"]):
        parts = labels(frame[name]).str.extract(_LABEL)
        parts = parts.mask(parts["detail"].fillna("").str.match(r"(?i)(et al|and|&)\b"))
        studies = parts["study"].fillna(frame[name])
        repeated = studies.duplicated(keep=False) & parts["study"].notna()
        endings = parts["detail"][repeated].fillna("")
        recur = studies[repeated].groupby(endings).transform("nunique") > 1
        if recur.sum() >= MIN_SHARE * len(frame) and frame[name].dropna().is_unique:
            frame = frame.assign(**{name: studies.astype(object)})
            if parts["detail"].notna().any():
                frame[names.distinct("detail", frame.columns)] = parts["detail"].astype(object)
            return frame, [f"The labels in {quote([name])} were taken apart into study and detail."]
    return frame, []


def _with_events(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Rename a column "n" beside a column "N", since it counts the events."""
    renamed = {}
    for name in frame:
        total = re.sub(r"(?<![^\W_])n(?![^\W_])", "N", name)
        if total != name and total in frame:
            renamed[name] = re.sub(r"(?<![^\W_])n(?![^\W_])", "events", name)
    if not renamed or any(name in frame for name in renamed.values()):
        return frame, []
    # The first of two totals counts, so the old names go last.
    added = {new: frame[old] for old, new in renamed.items()} | {old: frame[old] for old in renamed}
    note = f"{quote(renamed)} are taken as events, out of the columns with “N”."
    return frame.drop(columns=list(renamed)).assign(**added), [note]
