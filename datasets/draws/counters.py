"""The columns of a table of draws that number its chains and its iterations."""

import re

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Floats, Ints
from pathlens.datasets.report import TableError, quote

CHAIN = re.compile(r"(?i)\.?(chains?|walker)([_ .]?(id|no|nr|num|number|index))?(__)?")
ITERATION = re.compile(r"(?i)\.?(iter|iterations?|draws?)([_ .]?(id|no|nr|num|number|index))?(__)?")
# A parameter could have such a name too, so the values must agree.
POSSIBLE_ITERATION = re.compile(
    r"(?i)\.?(samples?|steps?|sims?|it|state|gen|generation|index)([_ .]?(id|no|nr|num|number))?"
)
# In fewer rows, a parameter could rise in equal steps by chance.
MIN_ROWS = 50


def chain_column(frame: pd.DataFrame) -> str | None:
    for name in filter(CHAIN.fullmatch, frame.columns):
        column = frame[name].dropna()
        if len(column) and (column.dtype.kind != "f" or not (column % 1).any()):
            return str(name)
    return None


def iteration_columns(frame: pd.DataFrame) -> list[str]:
    """Find the columns that count iterations, by their names or because they rise evenly."""
    chain = chain_column(frame)
    labels = pd.factorize(frame[chain])[0] if chain else np.zeros(len(frame), np.intp)
    order = np.argsort(labels, kind="stable")
    head = frame.iloc[:MIN_ROWS].select_dtypes("number")
    names = []
    for name in head.columns[(head.to_numpy(float) % 1 == 0).all(axis=0)]:
        values = frame[name].to_numpy(float)
        if name == chain or (values % 1 != 0).any():
            continue
        has_counter_name = ITERATION.fullmatch(name) or (
            POSSIBLE_ITERATION.fullmatch(name) and _numbers_draws(values, labels)
        )
        if has_counter_name or _rises_evenly(values[order]):
            names.append(name)
    return names


def _rises_evenly(values: Floats) -> bool:
    """Return whether the values rise in equal steps. They may start again with each chain."""
    if len(values) < MIN_ROWS:
        return False
    steps = np.diff(values)
    step = np.median(steps)
    return bool(step > 0 and np.mean(steps == step) > 0.9)


def _numbers_draws(values: Floats, labels: Ints) -> bool:
    """Return whether no chain has a value twice, or else the rows are sorted by the values."""
    if not pd.MultiIndex.from_arrays([labels, values]).has_duplicates:
        return True
    return bool((np.diff(values) >= 0).all() and len(np.unique(values)) >= MIN_ROWS)


def arrange(frame: pd.DataFrame) -> tuple[Ints, Ints]:
    """Return each row's chain, from 0, and the order of the rows by chain and then by iteration."""
    chain = chain_column(frame)
    counters = iteration_columns(frame)
    # Of two counters, the one within the chains has fewer values than the one across them.
    counter = min(counters, key=lambda name: frame[name].nunique(), default=None)
    if chain:
        labels = pd.factorize(frame[chain], sort=True)[0]
        if (labels < 0).any():
            row = frame.index[labels.argmin()] + 1
            raise TableError(f"In row {row}, {quote([chain])} is missing. Fill it in.")
    elif counter:  # an iteration's second row is of the second chain
        labels = frame.groupby(counter).cumcount().to_numpy()
    else:
        labels = np.zeros(len(frame), np.intp)
    if counter is None:
        return labels, np.argsort(labels, kind="stable")
    iterations = frame[counter].to_numpy(float)
    repeated = pd.MultiIndex.from_arrays([labels, iterations]).duplicated()
    if repeated.any():
        raise TableError(
            f"Row {frame.index[repeated.argmax()] + 1} has the same {quote([chain, counter])} as "
            "an earlier one. Give each draw one row, and each chain a number of its own."
        )
    return labels, np.lexsort([iterations, labels])
