"""RevMan 5's export, in which comparisons, outcomes and subgroups are rows above their studies."""

import pandas as pd

from pathlens.datasets.reading import names
from pathlens.datasets.report import format_rows
from pathlens.datasets.studies.vocabulary import key

_NUMBERS = "comparisonnumber", "outcomenumber", "subgroupnumber"
_OF_THE_OUTCOME = "effectmeasure", "grouplabel1", "grouplabel2"


def is_export(frame: pd.DataFrame) -> bool:
    return {*_NUMBERS[:2], "name", "datatype"} <= {*map(key, frame)}


def without_headings(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Turn the headings into columns, and return a note too. Other tables stay as they are."""
    if not is_export(frame):
        return frame, []
    columns = {key(name): name for name in frame}
    levels = [columns[name] for name in _NUMBERS if name in columns]
    is_outcome = frame[columns["datatype"]].notna() & ~frame.duplicated(levels[:2])
    if not is_outcome.any() or frame[columns["datatype"]].notna().all():
        return frame, []
    is_heading = ~frame.duplicated(levels)
    titles = frame[columns["name"]]
    by_outcome = [frame[name] for name in levels[:2]]
    headings = {
        "Comparison": titles.where(frame[levels[1]] == 0).groupby(frame[levels[0]]),
        "Outcome": titles.where(is_outcome).groupby(by_outcome),
    }
    added = {names.distinct(n, frame.columns): v.transform("first") for n, v in headings.items()}
    for name in (columns[each] for each in _OF_THE_OUTCOME if each in columns):
        frame = frame.assign(**{name: frame[name].groupby(by_outcome).transform("first")})
    rows = format_rows(frame.index[is_heading] + 1)
    note = f"RevMan's headings and pooled results are no studies: {rows}."
    return pd.concat([pd.DataFrame(added), frame], axis=1)[~is_heading], [note]
