"""Cells that hold several numbers, such as "0.8 (0.6, 1.1)", "4/123" or "9.8 (2.9)"."""

import re

import pandas as pd

from pathlens.datasets.reading import names
from pathlens.datasets.report import quote
from pathlens.datasets.studies import vocabulary as v
from pathlens.datasets.studies.columns import has_value, labels

# The share of a column's cells that must have one form.
MIN_SHARE = 0.6
DEFAULT_LEVEL = 95.0
_NUMBER = r"(-?\d+(?:[.,·]\d+)?)"
_COUNT = r"(\d+(?:[, ]\d{3})*)"
_ENDS = rf"(?:\d\d ?% ?Cr?I[:,]? ?)?{_NUMBER} ?(?:to|[-–—,;]) ?{_NUMBER}"
_WITH_ESTIMATE = re.compile(rf"{_NUMBER} ?[(\[] ?{_ENDS} ?[)\]]")
_INTERVAL = re.compile(rf"[(\[]?{_ENDS}[)\]]?")
_FRACTION = re.compile(rf"{_COUNT} ?(?:/|of) ?{_COUNT}(?: ?\([\d.,]+ ?%?\))?")
_WITH_SHARE = re.compile(rf"{_COUNT} ?\([\d.,]+ ?%\)")
_MONTH = r"(?:0?\d|1[012])/(?:19|20)\d\d"
_WITH_SD = re.compile(rf"{_NUMBER} ?[(±] ?{_NUMBER}\)?")
_LEVEL = re.compile(r"(\d\d(?:\.\d+)?) ?%")
_MINUS = r"−|(?:^|(?<=[(\[,;])|(?<=[,;o] ))–"


def split_cells(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with a column for each part of such cells, and notes that say so."""
    notes = []
    for name in frame.columns[frame.dtypes == "object"]:
        if v.is_identifier(name) or not re.search(r"\d", "".join(labels(frame[name]).unique())):
            continue
        texts = frame[name].dropna().astype(str).str.replace(_MINUS, "-", regex=True)
        texts = texts[has_value(texts)]
        for pattern, parts in _forms(name, texts).items():
            if texts.map(pattern.fullmatch).notna().mean() < MIN_SHARE:
                continue
            parts = [names.distinct(part, frame.columns.drop(name)) for part in parts]
            extracted = texts.str.extract(f"^{pattern.pattern}$").set_axis(parts, axis=1)
            marks = ("[, ]", "") if pattern in (_FRACTION, _WITH_SHARE) else ("[,·]", ".")
            extracted = extracted.replace(*marks, regex=True).astype(float)
            unparsed = extracted.isna().any(axis=1)
            if unparsed.any():  # it is refused if its row is a study
                extracted[parts[0]] = extracted[parts[0]].astype(object).mask(unparsed, texts)
            levels = (texts + f" {name}").map(_level)
            if pattern in (_WITH_ESTIMATE, _INTERVAL) and (levels != DEFAULT_LEVEL).any():
                extracted[names.distinct("interval level", frame.columns)] = levels
            position = frame.columns.get_loc(name)
            sides = (
                frame.iloc[:, :position],
                extracted.reindex(frame.index),
                frame.iloc[:, position + 1 :],
            )
            frame = pd.concat(sides, axis=1)
            notes.append(f"{quote([name])} was taken apart into {quote(parts)}.")
            break
    return frame, notes


def _forms(name: str, texts: pd.Series) -> dict[re.Pattern[str], list[str]]:
    """Return the forms that a column of this name may have, each with the names of its parts."""
    if texts.empty or re.search(r"(?i)iqr|quartile|range|date", name):
        return {}
    stem = re.split(r"(?i)(?<!log)(?<!ln)[(\[]|\d\d ?%", name)[0].strip() or "estimate"
    ends = ["lower", "upper"]
    forms = {_WITH_ESTIMATE: [stem, *ends]}
    if re.search(r"(?i)\b(ci|cri|interval|limits)\b", name):
        forms[_INTERVAL] = ends
    arm = re.sub(r"(?i)[(\[]?\b(n|events|r|x) ?/ ?(n|total)\b[)\]]?", "", name).strip(" ,_")
    if not texts.str.fullmatch(_MONTH).all():
        forms[_FRACTION] = [f"{arm} events".strip(), f"{arm} total".strip()]
    forms[_WITH_SHARE] = [re.sub(r"(?i),? ?(\bn ?)?\(%\)", "", name).strip() or "events"]
    spread = re.search(r"(?i)mean ?[(±] ?(sd|sem?)\b\)?", name)
    if spread:
        arm = name.replace(spread[0], "").strip(" ,_()")
        forms[_WITH_SD] = [f"{arm} mean".strip(), f"{arm} {spread[1]}".strip()]
    return forms


def _level(text: str) -> float:
    match = _LEVEL.search(text)
    return float(match[1]) if match else DEFAULT_LEVEL
