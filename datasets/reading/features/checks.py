"""Checks for features that harm a fit: by missing values, by leakage, or as row counters."""

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading.features.identifiers import is_numbering
from pathlens.datasets.report import Note, Remedy, Severity, format_count, quote

# To lose this share of the rows is worth an offer.
NOTABLE_LOSS = 0.05
# A feature gives the target away if it leaves this share of its variance. With few rows, less.
MAX_UNEXPLAINED = 0.01
FEW_ROWS = 40
SAMPLE_SIZE = 1000


def check_missing(frame: pd.DataFrame) -> list[Note]:
    """Warn of incomplete rows, and name the feature without which most would be complete."""
    missing = frame.isna().to_numpy()
    if not missing.any():
        return []
    counts = missing.sum(axis=0)
    alone = missing[missing.sum(axis=1) == 1].sum(axis=0)
    worst = int(np.lexsort((alone, counts, alone * 4 >= alone.max() * 3))[-1])
    name = frame.columns[worst]
    dropped = int(missing.any(axis=1).sum())
    incomplete = frame.columns[counts > 0]
    fact = (
        f"Dropped {format_count(dropped, 'row')} of {len(frame):,} with missing values in "
        f"{quote(incomplete)}."
    )
    if len(incomplete) > 1:
        fact += f" {quote([name])} costs the most: it has {format_count(counts[worst], 'gap')}."
    is_worth_it = dropped >= NOTABLE_LOSS * len(frame) and frame.shape[1] > 1
    lead = f"To get {format_count(alone[worst], 'row')} back" if alone[worst] else "To leave it out"
    return [Note(fact, Severity.WARNING, Remedy("without", [name], lead) if is_worth_it else None)]


def check_leakage(frame: pd.DataFrame, y: Floats, target: str) -> list[Note]:
    """Warn of features that give the target away: linearly, monotonically or by their levels."""
    rows = np.linspace(0, len(y) - 1, min(len(y), SAMPLE_SIZE)).astype(np.intp)
    frame = frame.iloc[rows]
    labels = pd.Series(y[rows], frame.index)
    if len(rows) < 6 or labels.nunique() < 2:
        return []
    numbers = frame.select_dtypes(float)
    unexplained = _unexplained(numbers.to_numpy(), labels.to_numpy())
    if labels.nunique() >= 20:
        unexplained = np.fmin(
            unexplained, _unexplained(numbers.rank().to_numpy(), labels.rank().to_numpy())
        )
    shares = dict(zip(numbers, unexplained, strict=True))
    for name in frame.columns.difference(numbers.columns, sort=False):
        groups = labels.groupby(frame[name])
        freedom = len(rows) - groups.ngroups
        if freedom >= 4:
            within = ((labels - groups.transform("mean")) ** 2).sum() / freedom
            shares[name] = within / labels.var()
    names = [n for n in frame if shares.get(n, 1) * (1 + FEW_ROWS / len(rows)) <= MAX_UNEXPLAINED]
    if not names:
        return []
    subject = f"{quote(names)} {'each predict' if len(names) > 1 else 'alone predicts'}"
    fact = f"{subject} {quote([target])} almost perfectly."
    remedy = Remedy("without", [names[0]], "If it was worked out from the target")
    return [Note(fact, Severity.CHANGE, remedy if frame.shape[1] > 1 else None)]


def _unexplained(X: Floats, y: Floats) -> Floats:
    with np.errstate(all="ignore"):
        X, y = X - X.mean(axis=0), y - y.mean()
        return np.asarray(1 - (y @ X / np.linalg.norm(X, axis=0) / np.linalg.norm(y)) ** 2)


def check_row_counters(frame: pd.DataFrame) -> list[Note]:
    """Warn of default features that only number the rows."""
    numbers = frame.iloc[:, :30].select_dtypes(float)
    names = [name for name, column in numbers.items() if is_numbering(column.dropna())]
    if not names or frame.shape[1] < 2:
        return []
    fact = f"Used as a feature, though each row has its own number in it: {quote(names)}."
    return [
        Note(fact, Severity.CHANGE, Remedy("without", [names[0]], "If it only keeps the books"))
    ]
