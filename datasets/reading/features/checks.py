"""Features that harm the answer: by their gaps, by giving the target away, or as mere counts."""

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats
from pathlens.datasets.reading.features.identifiers import is_numbering
from pathlens.datasets.reading.report import Note, Rank, Remedy, counted, quoted

# To lose this share of the rows is worth an offer.
NOTABLE = 0.05
# A feature gives the target away if it leaves this share of its variance. With few rows, less.
UNEXPLAINED, FEW_ROWS = 0.01, 40
SAMPLE = 1000


def lost_rows(frame: pd.DataFrame) -> list[Note]:
    """Warn of rows with a gap, and name the feature without which most would be complete."""
    missing = frame.isna().to_numpy()
    if not missing.any():
        return []
    counts, alone = missing.sum(axis=0), missing[missing.sum(axis=1) == 1].sum(axis=0)
    worst = int(np.lexsort((alone, counts, alone * 4 >= alone.max() * 3))[-1])
    name, lost, holed = (
        frame.columns[worst],
        int(missing.any(axis=1).sum()),
        frame.columns[counts > 0],
    )
    fact = (
        f"Dropped {counted(lost, 'row')} of {len(frame):,} with missing values in {quoted(holed)}."
    )
    if len(holed) > 1:
        fact += f" {quoted([name])} costs the most: it has {counted(counts[worst], 'gap')}."
    is_worth_it = lost >= NOTABLE * len(frame) and frame.shape[1] > 1
    lead = f"To get {counted(alone[worst], 'row')} back" if alone[worst] else "To leave it out"
    return [Note(fact, Rank.DOUBT, Remedy("without", [name], lead) if is_worth_it else None)]


def giving_away(frame: pd.DataFrame, y: Floats, target: str) -> list[Note]:
    """Along a line, along any curve that keeps the order, or by its levels."""
    rows = np.linspace(0, len(y) - 1, min(len(y), SAMPLE)).astype(np.intp)
    frame, labels = frame.iloc[rows], pd.Series(y[rows], frame.index[rows])
    if len(rows) < 6 or labels.nunique() < 2:
        return []
    numbers = frame.select_dtypes(float)
    left = _unexplained(numbers.to_numpy(), labels.to_numpy())
    if labels.nunique() >= 20:
        left = np.fmin(left, _unexplained(numbers.rank().to_numpy(), labels.rank().to_numpy()))
    shares = dict(zip(numbers, left, strict=True))
    for name in frame.columns.difference(numbers.columns, sort=False):
        groups = labels.groupby(frame[name])
        if (free := len(rows) - groups.ngroups) >= 4:
            within = ((labels - groups.transform("mean")) ** 2).sum() / free
            shares[name] = within / labels.var()
    names = [n for n in frame if shares.get(n, 1) * (1 + FEW_ROWS / len(rows)) <= UNEXPLAINED]
    if not names:
        return []
    subject = f"{quoted(names)} {'each predict' if len(names) > 1 else 'alone predicts'}"
    fact = f"{subject} {quoted([target])} almost perfectly."
    remedy = Remedy("without", [names[0]], "If it was worked out from the target")
    return [Note(fact, Rank.CHANGE, remedy if frame.shape[1] > 1 else None)]


def _unexplained(X: Floats, y: Floats) -> Floats:
    with np.errstate(all="ignore"):
        X, y = X - X.mean(axis=0), y - y.mean()
        return np.asarray(1 - (y @ X / np.linalg.norm(X, axis=0) / np.linalg.norm(y)) ** 2)


def counting(frame: pd.DataFrame) -> list[Note]:
    """Of features that nobody chose."""
    numbers = frame.iloc[:, :30].select_dtypes(float)
    names = [name for name, column in numbers.items() if is_numbering(column.dropna())]
    if not names or frame.shape[1] < 2:
        return []
    fact = f"Used as a feature, though each row has its own number in it: {quoted(names)}."
    return [Note(fact, Rank.CHANGE, Remedy("without", [names[0]], "If it only keeps the books"))]
