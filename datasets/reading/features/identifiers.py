"""Columns of whole numbers that only name the rows, or keep an experiment's books."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats

_IDENTIFIER = re.compile(
    r"(?i:(^|[\W_])(id|uuid|key|nr|no\.|index)$|^(id[\W_]|#$|row$|unnamed: ))|[a-z]I[Dd]$"
)
# The rest are matched against a name's letters alone.
_RUN_ORDER = re.compile(
    r"(run|std|standard|random|randomi[sz](ed|ation)|trial|test)(order|seq|sequence)|orderofruns?"
    r"|(center|centre|ctr)(pt|point)|(pt|point)type"
)
_REPLICATE = re.compile(r"rep|replicate|replication")
_COUNTER = re.compile(
    r"(run|std|order|seq|sequence|serial|trial|test|exp|expt|experiment|obs|observation|sample|case"
    r"|subject|participant|respondent|patient|record|entry|item|line|row|specimen|unit|plot|s(?=no))?"
    r"(no|nr|num|number|id|idx)?"
)
_POSSIBLE_IDENTIFIER = re.compile(
    r".*(no|nr|num|number|nummer|code|customer|client|account|invoice)"
)
_QUANTITY = re.compile(r"[tx]|age|(time|year|yr|quarter|month|week|day|hour|minute|period|dose).*")
# A numbering stays a feature if it explains the target at this level.
SIGNIFICANCE = 0.01


def identifier_kind(name: str, frame: pd.DataFrame, target: str | None) -> str | None:
    """Say what a column of whole numbers is, if it is no feature."""
    values = frame[name].dropna()
    letters = re.sub(r"[\W_]", "", name.casefold())
    span = float(values.max()) - float(values.min()) + 1
    is_last = name == frame.columns[-1]
    if _IDENTIFIER.search(name) and values.nunique() > 0.9 * len(values):
        return "identifiers"
    if _RUN_ORDER.fullmatch(letters) and span <= 9 * len(values):
        return "bookkeeping"
    if _REPLICATE.fullmatch(letters) and values.min() == 1 and values.value_counts().nunique() == 1:
        return "bookkeeping"
    if _COUNTER.fullmatch(letters) and len(values) >= 4:
        # Each replicate may be numbered afresh. A last column may be a count that was measured.
        restarts = letters.startswith(("run", "std")) and 8 <= span <= len(values)
        part = values.iloc[: int(span)] if restarts else values
        if is_last:
            max_spread = 1.0
        elif part.is_monotonic_increasing:
            max_spread = 2.0
        else:
            max_spread = 1.2
        if part.nunique() > 0.9 * len(part) and span <= max_spread * len(part):
            return "bookkeeping"
    if len(values) < 6 or not values.iloc[:1000].is_unique or not values.is_unique:
        return None
    is_dense = is_numbering(values)
    if is_dense:
        others = [_is_balanced(frame[other]) for other in frame.columns[:30] if other != name]
        if sum(others) >= 2 and (not is_last or all(others)):
            return "bookkeeping"  # no factor, beside the balanced ones of a design
    digits = {len(f"{value:.0f}") for value in (values.min(), values.max())}
    is_key = name == frame.columns[0] and len(values) >= 20 and min(digits) == max(digits) > 3
    is_named = _COUNTER.fullmatch(letters) or _POSSIBLE_IDENTIFIER.fullmatch(letters)
    is_quantity = _QUANTITY.fullmatch(letters) or values.between(1900, 2100).all()
    if is_quantity or not (is_dense or is_key or is_named):
        return None
    if is_dense and values.min() > 100 and values.min() % 100 == 1:  # such as 1001, 1002
        return "identifiers"
    return None if _may_explain_target(name, frame, target) else "identifiers"


def is_numbering(values: pd.Series) -> bool:
    """Tell whether these are distinct whole numbers, with few left out between them."""
    max_spread = 1.5 if values.is_monotonic_increasing else 1.1
    is_dense = float(values.max()) - float(values.min()) < max_spread * len(values)
    return bool(is_dense and len(values) >= 6 and not (values % 1).any() and values.is_unique)


def _is_balanced(column: pd.Series) -> bool:
    counts = column.value_counts()
    if not 2 <= len(counts) <= min(len(column) / 2, 7) or counts.sum() < len(column):
        return False
    counts = counts.sort_index().tolist() if column.dtype == float else sorted(counts)[-2:]
    return bool(counts == counts[::-1])


def _may_explain_target(name: str, frame: pd.DataFrame, target: str | None) -> bool:
    """Test whether a cubic in the column adds to a linear fit. A dose can count upward too."""
    from scipy.special import betainc

    frame = frame.iloc[:: max(len(frame) // 2000, 1)]
    others = [n for n in frame.columns[:30] if n != name and 2 * frame[n].count() >= len(frame)]
    numeric = [other for other in others if frame[other].dtype == float]
    numberings = [other for other in numeric if is_numbering(frame[other].dropna())]
    others = [other for other in others if other not in numberings]
    are_ranks = sum(not frame[n].is_monotonic_increasing for n in (name, *numberings)) > 1
    if name == target or len(others) < 2 or not numeric or are_ranks:
        return True
    target = target or numeric[-1]
    frame = frame.dropna(subset=[name, target])
    covariates = frame[[other for other in others if other != target]].dropna(axis=1)
    covariates = covariates.loc[:, (covariates.dtypes == "float64") | (covariates.nunique() <= 10)]
    X = pd.get_dummies(covariates.assign(**{name: 1.0}), dtype=float).to_numpy()
    y = frame[target]
    if y.dtype != float:  # two classes
        y = (y == y.max()).astype(float)
    cubic = np.vander(frame[name].rank(pct=True), 4)
    before, rank = _least_squares(X, y)
    after, full_rank = _least_squares(np.hstack([X, cubic]), y)
    if len(y) - full_rank < 4:  # too few rows to tell
        return True
    share = after / before if before > 1e-20 else 1
    return bool(betainc((len(y) - full_rank) / 2, (full_rank - rank) / 2, share) < SIGNIFICANCE)


def _least_squares(X: Floats, y: pd.Series) -> tuple[float, int]:
    """Return the residual sum of squares, in units of the largest label, and the rank of X."""
    scaled = np.column_stack([X, y])
    scaled /= np.maximum(abs(scaled).max(axis=0, initial=0), 1e-300)
    coef, _, rank, _ = np.linalg.lstsq(scaled[:, :-1], scaled[:, -1])
    return float(np.sum((scaled[:, -1] - scaled[:, :-1] @ coef) ** 2)), int(rank)
