"""A table's columns as numbers or labels, with cells that hold several numbers taken apart."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading import cells, names
from pathlens.datasets.reading.report import TableError, quoted
from pathlens.datasets.reading.studies import vocabulary

MAX_STUDIES = 10_000
# The share of a column's cells that must have one form.
MOSTLY = 0.6
_NUMBER = r"(-?\d+(?:[.,·]\d+)?)"
_COUNT = r"(\d+(?:[, ]\d{3})*)"
_ENDS = rf"(?:\d\d ?% ?Cr?I[:,]? ?)?{_NUMBER} ?(?:to|[-–—,;]) ?{_NUMBER}"
_WITH_ESTIMATE = re.compile(rf"{_NUMBER} ?[(\[] ?{_ENDS} ?[)\]]")
_INTERVAL = re.compile(rf"[(\[]?{_ENDS}[)\]]?")
_FRACTION = re.compile(rf"{_COUNT} ?(?:/|of) ?{_COUNT}(?: ?\([\d.,]+ ?%?\))?")
_MONTH = r"(0?\d|1[012])/(19|20)\d\d"
_WITH_SD = re.compile(rf"{_NUMBER} ?[(±] ?{_NUMBER}\)?")
_LEVEL = re.compile(r"(\d\d(?:\.\d+)?) ?%")
_NO_VALUE = re.compile(r"(?i)not (estimable|reported|applicable)|n[er]|excluded|\(excluded\)")


def numeric(frame: pd.DataFrame) -> list[str]:
    """In a short table, one stray word makes a whole column text, so such columns count too."""
    return [
        name
        for name, kind in frame.dtypes.items()
        if kind.kind == "f" or _is_number(frame[name].dropna().iloc[:20]).mean() >= 0.5
    ]


def _is_number(column: pd.Series) -> pd.Series:
    return column.map(lambda cell: cells.is_number(str(cell))).astype(bool)


def numbers(frame: pd.DataFrame, columns: list[str]) -> Floats:
    """Words are NaN."""
    return np.column_stack(
        [pd.to_numeric(frame[name], errors="coerce") for name in columns]
    ).astype(float)


def strays(column: pd.Series) -> pd.Series:
    """The cells that are neither numbers nor say that there is none."""
    unread = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
    return unread[[not _NO_VALUE.fullmatch(str(cell)) for cell in unread]]


def labels(column: pd.Series) -> pd.Series:
    """As text, which is empty where a cell is."""

    def label(cell: object) -> str:
        if isinstance(cell, float):
            return "" if np.isnan(cell) else f"{cell:.12g}"
        return "" if pd.isna(cell) else str(cell)

    return column.map(label).astype(object)


def split_cells(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """With a column for each part of "0.8 (0.6, 1.1)", "4/123" or "9.8 (2.9)", and notes on it."""
    notes = []
    for name in frame.columns[frame.dtypes == "object"]:
        if vocabulary.is_identifier(name):
            continue
        texts = frame[name].dropna().str.replace("−", "-")
        texts = texts[[not _NO_VALUE.fullmatch(text) for text in texts]]
        for pattern, parts in _forms(name, texts).items():
            if texts.map(pattern.fullmatch).notna().mean() < MOSTLY:
                continue
            parts = [names.distinct(part, frame.columns.drop(name)) for part in parts]
            found = texts.str.extract(f"^{pattern.pattern}$").set_axis(parts, axis=1)
            marks = ("[, ]", "") if pattern is _FRACTION else ("[,·]", ".")
            found = found.replace(*marks, regex=True).astype(float)
            if (odd := found.isna().any(axis=1)).any():  # it is refused if its row is a study
                found[parts[0]] = found[parts[0]].astype(object).mask(odd, texts)
            place = frame.columns.get_loc(name)
            sides = frame.iloc[:, :place], found.reindex(frame.index), frame.iloc[:, place + 1 :]
            frame = pd.concat(sides, axis=1)
            notes.append(f"{quoted([name])} was taken apart into {quoted(parts)}.")
            break
    return frame, notes


def _forms(name: str, texts: pd.Series) -> dict[re.Pattern[str], list[str]]:
    """The forms that a column of this name may have, each with the names of its parts."""
    if texts.empty or re.search(r"(?i)iqr|quartile|range|date", name):
        return {}
    stem = re.split(r"\s[(\[]|[(\[]?\d\d ?%", name)[0].strip() or "estimate"
    level = _level(name, texts)
    ends = [f"lower{level}", f"upper{level}"]
    forms = {_WITH_ESTIMATE: [stem, *ends]}
    if re.search(r"(?i)\b(ci|cri|interval|limits)\b", name):
        forms[_INTERVAL] = ends
    arm = re.sub(r"(?i)[(\[]?\b(n|events|r|x) ?/ ?(n|total)\b[)\]]?", "", name).strip(" ,_")
    if not texts.str.fullmatch(_MONTH).all():
        forms[_FRACTION] = [f"{arm} events".strip(), f"{arm} total".strip()]
    if spread := re.search(r"(?i)mean ?[(±] ?(sd|sem?)\b\)?", name):
        arm = name.replace(spread[0], "").strip(" ,_")
        forms[_WITH_SD] = [f"{arm} mean".strip(), f"{arm} {spread[1]}".strip()]
    return forms


def _level(name: str, texts: pd.Series) -> str:
    """Such as " 90%", from the heading or the cells."""
    in_cells = texts[texts.map(_WITH_ESTIMATE.fullmatch).notna()]
    levels = {level for text in [name, *in_cells] for level in _LEVEL.findall(text)}
    if len(levels) > 1 and len(in_cells):
        raise TableError(
            f"{quoted([name])} has intervals of several levels: {quoted(sorted(levels))}. Give "
            "each study's standard error instead."
        )
    return f" {levels.pop()}%" if levels else ""
