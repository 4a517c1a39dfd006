"""Studies' intervals that are typed into one cell, as papers print them: "0.8 (0.6, 1.1)"."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.reading import names
from pathlens.datasets.reading.report import quoted
from pathlens.datasets.reading.studies import MOST_STUDIES

_NUMBER = r"(-?\d+(?:[.,·]\d+)?)"
_ENDS = rf"(?:\d\d ?% ?Cr?I[:,]? ?)?{_NUMBER} ?(?:to|[-–—,;]) ?{_NUMBER}"
_WITH_ESTIMATE = re.compile(rf"{_NUMBER} ?[(\[]{_ENDS}[)\]]")
_ALONE = re.compile(rf"[(\[]?{_ENDS}[)\]]?")
_NAMED = re.compile(r"(?i)\b(ci|cri|interval|limits)\b")


def taken_apart(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """With a column of numbers for each part, and notes that say so."""
    notes = []
    for name in frame.columns[frame.dtypes == "object"] if len(frame) <= MOST_STUDIES else ():
        texts = frame[name].dropna()
        patterns = [_WITH_ESTIMATE, *[_ALONE] * bool(_NAMED.search(name))]
        found = [p for p in patterns if texts.map(p.fullmatch).notna().mean() >= 0.8]
        if not found or re.search(r"(?i)iqr|quartile|range", name):
            continue
        stem = re.split(r"[(\[]|\d\d ?%", name)[0].strip() or "estimate"
        parts = [stem, "lower", "upper"][-found[0].groups :]
        parts = [names.distinct(part, frame.columns.drop(name)) for part in parts]
        cells = frame[name].str.extract(f"^{found[0].pattern}$")
        numbers = cells.replace("[,·]", ".", regex=True).to_numpy(float, na_value=np.nan)
        notes.append(f"{quoted([name])} was taken apart into {quoted(parts)}.")
        frame = frame.drop(columns=name).assign(**dict(zip(parts, numbers.T, strict=True)))
    return frame, notes
